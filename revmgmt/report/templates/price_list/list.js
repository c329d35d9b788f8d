// The totals, the list with its search and filters, and the keys.
const PAGE = 50, narrow = matchMedia("(max-width: 62rem)");

function status(style) {
  const move = decisions.moves.get(style);
  if (style.error) return ["failed", "own"];
  if (move === undefined) return [style.held_out ? "held out" : style.move ? "to decide" : "", "open"];
  return move === style.move ? ["✓ accepted", "accepted"] : [move ? price(priceOf(style, move)) : "kept", "own"];
}

const COLUMNS = wording.columns;
const FILTERS = {
  "All": () => true,
  "Advised changes": style => style.move,
  "Still to decide": style => style.move && !decisions.moves.has(style),
  "Overruled": style => decisions.moveOf(style) !== style.move,
  "With a warning": style => style.warning || style.sound.length < style.items.length,
  [wording.unsold]: style => style.stock && !style.sold,
  "Held out": style => style.held_out,
  "Limited": style => !style.held_out && !style.error && style.best_price !== style.price,
};
const view = { key: wording.sortedBy, rising: false, shown: PAGE, order: styles, found: styles, place: 0, opened: false };

function drawTotals() {
  const now = decisions.totals(), advised = data.totals, share = totals => totals.selling / totals.received;
  const gap = name => Math.abs(now[name] - advised[name]) < 0.005 ? "" : signed(now[name] - advised[name]);
  const points = 100 * (share(now) - share(advised));
  $("totals").replaceChildren();
  for (const [id, name, text, small, over] of [
    ["changes", "Changes", whole(now.changes), data.most === null ? `of ${whole(data.styles)}` : `of ${whole(data.most)} allowed`, now.changes > (data.most ?? Infinity)],
    ["revenue", "Revenue expected", money(now.value), gap("value")],
    ["through", wording.through, `${format(1, 1)(100 * share(now))}%`, Math.abs(points) >= 0.05 ? `${format(1, 1, "always")(points)} points` : ""],
    ...advised.margin === null ? [] : [["margin", "Margin", money(now.margin), gap("margin")]],
    ...wording.markdowns ? [["cost", "Markdowns", money(now.cost), data.budget === null ? gap("cost") : `of ${money(data.budget)}`, now.cost > (data.budget ?? Infinity) + 0.005]] : [],
  ]) {
    const box = add($("totals"), "div", { id, class: over ? "over" : "" });
    add(box, "dt", {}, name + (over ? ": too much" : ""));
    add(add(box, "dd", {}, `${text} `), "small", {}, small);
  }
  $("undo").disabled = !decisions.earlier.length;
  if (!decisions.stored) say("This browser does not keep your choices. Save them before you leave.");
}

function say(text) {
  $("saved").textContent = text;
  $("saved").hidden = false;
}

function draw(focus = false) {
  const body = $("rows"), { found } = view, chosen = found[view.place];
  view.shown = Math.max(view.shown, view.place + 1);
  body.replaceChildren();
  found.slice(0, view.shown).forEach((style, place) => {
    const row = add(body, "tr", { tabindex: style === chosen ? 0 : -1, "aria-selected": style === chosen });
    for (const [key, , show, look] of COLUMNS) add(row, "td", { class: look + (key === "price" && style.move ? " changed" : "") }, show(style[key]));
    const [text, look] = status(style);
    add(row, "td", { class: `number ${look}` }, text);
    row.onclick = () => { view.opened = place !== view.place || !view.opened; view.place = place; draw(true); };
  });
  const row = body.children[view.place], under = narrow.matches && view.opened && row;
  if (under) row.after(Object.assign(document.createElement("tr"), { className: "opened" }));
  (under ? add(row.nextSibling, "td", { colspan: 5 }) : $("list").parentNode).append(pane);
  describe(narrow.matches && !under ? null : chosen, move => decide([chosen], () => move));
  COLUMNS.forEach(([key], i) => $("header").children[i].setAttribute("aria-sort", key !== view.key ? "none" : view.rising ? "ascending" : "descending"));
  $("count").textContent = `${whole(Math.min(view.shown, found.length))} of ${whole(found.length)} shown`;
  $("accept-all").textContent = `Accept all ${whole(found.length)}`;
  $("keep-all").textContent = `Keep the old ${wording.price} for all ${whole(found.length)}`;
  $("more").hidden = found.length <= view.shown;
  drawTotals();
  if (focus && row) {
    row.focus({ preventScroll: true });
    if (!narrow.matches) row.scrollIntoView({ block: "nearest" });
  }
}

// A row stays in view after it is decided, until the search or the filter changes.
function find() {
  const wanted = $("search").value.trim().toLowerCase(), fits = FILTERS[$("filter").value];
  Object.assign(view, { found: view.order.filter(style => fits(style) && style.words.includes(wanted)), shown: PAGE, place: 0, opened: false });
  draw();
}

function sortBy(key) {
  view.rising = view.key === key ? !view.rising : key === "id";
  view.key = key;
  const compare = key === "id" ? inOrder : (a, b) => (a > b) - (a < b);
  view.order = [...styles].sort((a, b) => !!a.error - !!b.error || (view.rising ? 1 : -1) * compare(a[key], b[key]));
  find();
}

function go(step) {
  view.place = Math.max(Math.min(view.place + step, view.found.length - 1), 0);
  draw(true);
}

function decide(some, moveFor, step = 0) {
  decisions.make(some.filter(Boolean), moveFor);
  go(step);
}

function save() {
  const link = add(document.body, "a", { href: URL.createObjectURL(decisions.file()), download: "decisions.csv" });
  link.click();
  link.remove();
  say("Saved as decisions.csv among your downloads. Pass it to revmgmt export as --decisions.");
}

const advised = style => style.move, kept = () => 0, current = () => [view.found[view.place]];
const next = step => style => style.moves[style.moves.indexOf(decisions.moveOf(style)) + step] ?? decisions.moveOf(style);
const KEYS = {
  "arrowdown": () => go(1),
  "arrowup": () => go(-1),
  "arrowleft": () => decide(current(), next(1)),
  "arrowright": () => decide(current(), next(-1)),
  "enter": () => $("rows").children[view.place]?.click(),
  "a": many => decide(many ? view.found : current(), advised, many ? 0 : 1),
  "k": many => decide(many ? view.found : current(), kept, many ? 0 : 1),
  "u": () => { decisions.undo(); go(0); },
  "/": () => $("search").select(),
  "f": () => $("filter").focus(),
  "s": save,
};

document.onkeydown = event => {
  const key = event.key.toLowerCase(), { target } = event, typing = target.matches("#search, #filter");
  if (event.ctrlKey || event.metaKey || event.altKey || (key === "enter" && target.matches("button, summary"))) return;
  const leaves = key === "enter" || key === "escape" || (key === "arrowdown" && target.id === "search");
  const action = typing ? leaves && (() => go(0)) : KEYS[key];
  if (!action) return;
  event.preventDefault();
  action(event.shiftKey);
};

for (const [key, name, , look] of COLUMNS) add(add($("header"), "th", { class: look }), "button", {}, name).onclick = () => sortBy(key);
add($("header"), "th", { class: "number" }, "Decision");
Object.entries(FILTERS).forEach(([name, fits], i) => (i < 4 || styles.some(fits)) && add($("filter"), "option", {}, name));
$("search").oninput = $("filter").onchange = find;
$("more").onclick = () => { view.shown += 4 * PAGE; draw(); };
$("accept-all").onclick = () => decide(view.found, advised);
$("keep-all").onclick = () => decide(view.found, kept);
$("undo").onclick = KEYS.u;
$("save").onclick = save;
narrow.onchange = () => draw();
decisions.load();
find();
