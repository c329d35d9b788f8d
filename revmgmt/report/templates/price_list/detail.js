// One style: the reason for its advice, its options, its items and its sales.
const pane = $("item"), PRICE = wording.price[0].toUpperCase() + wording.price.slice(1);

function reason(style) {
  if (style.error) return `No ${wording.price} could be given: ${style.error}`;
  if (!style.stock) return "It is sold out, so there is nothing to price.";
  if (style.held_out) return "A change would pay, but it was drawn to wait for the next list, as a test of the price effect.";
  const outlook = wording.outlook(style), limited = style.best_price !== style.price;
  if (data.events && style.current_price === null) return `${outlook}. No file shows its fare, and ${price(style.price)} earns most.`;
  if (limited && !style.move) return `${outlook}, so ${price(style.best_price)} would pay, but other changes gain more within your limits.`;
  if (!style.move) return `${outlook}, and no change that the rules allow earns more than waiting.`;
  return `${outlook}, so going to ${price(style.price)} now earns ${money(style.gain)} more than waiting` +
    (limited ? `, though without your limits it would go to ${price(style.best_price)}.` : ".");
}

function options(style, pick) {
  const costed = style.sound.some(item => item.cost !== null), received = style.sold + style.stock;
  const amount = outcome(style, style.move).value < 1000 ? cents : whole;
  const rows = style.moves.map(move => {
    const own = outcome(style, move);
    return ["", format(1, 1)(own.next), amount(own.value), percent(own.selling / received), ...costed ? [amount(own.margin)] : [], ...wording.markdowns ? [amount(own.cost)] : []];
  });
  const header = [PRICE, `Sales in ${periods(data.ahead)}`, "Revenue", wording.through, ...costed ? ["Margin"] : [], ...wording.markdowns ? ["Mark\u00addown"] : []];
  table(pane, "options", header, rows).forEach((row, i) => {
    const move = style.moves[i], chosen = move === decisions.moveOf(style), label = add(row.firstChild, "label");
    add(label, "input", { type: "radio", name: "price" }).checked = chosen;
    label.append(price(priceOf(style, move)) + (move === style.move ? " advised" : move ? "" : " now"));
    row.className = chosen ? "chosen" : "";
    row.onclick = event => { event.preventDefault(); pick(move); };
  });
}

function bySize(items) {
  const letters = ["XXS", "XS", "S", "M", "L", "XL", "XXL", "XXXL"];
  const name = item => item.id.toUpperCase().replace(/\b(X*[SL]|M)$/, size => letters.indexOf(size) + 1);
  return [...items].sort((a, b) => inOrder(name(a), name(b)));
}

// The style's sales in each period, at its lead's price where that has one.
function history(style) {
  const rows = new Map();
  for (const item of [style.lead, ...style.items.filter(item => item !== style.lead)]) item.periods.forEach((time, i) => {
    (rows.get(time) ?? rows.set(time, { time, price: item.charged[i], units: 0 }).get(time)).units += item.units[i];
  });
  return [...rows.values()].sort((a, b) => a.time - b.time);
}

// Step i of the path is the stock after a share (i + 1) / steps of the reviews that are left, rounded up.
function plannedStock(style) {
  if (!style.stock || style.path.at(-1) === null) return null;
  const horizon = style.time + style.periods_left;
  const first = Math.floor(style.time / data.every + 1e-9), reviews = Math.ceil(horizon / data.every - 1e-9) - first;
  const when = i => Math.min((first + Math.ceil((i + 1) * reviews / style.path.length)) * data.every, horizon);
  return [[style.time, style.stock], ...style.path.map((_, i) => [when(i), sum(style.sound, item => item.path[i])])];
}

const SO_FAR = ["#14315c", "none"], PLANNED = ["#d95f02", "7 4"], USUAL = ["#8a94a0", "2 3"];

// Units from 0 to `most`, over the times from `start` to `end`. A line has its name, its points and its look.
function drawChart(title, start, end, most, ticks, tickName, lines) {
  const top = Math.max(1, Math.ceil(most)), x = t => 54 + 450 * (t - start) / (end - start), y = units => 150 - 120 * units / top;
  const svg = add(pane, "svg", { viewBox: "0 0 520 190", role: "img", "aria-label": title });
  for (const units of new Set([0, Math.round(top / 2), top])) {
    add(svg, "line", { x1: x(start), x2: x(end), y1: y(units), y2: y(units), stroke: "#e3e3e3" });
    add(svg, "text", { x: 48, y: y(units) + 4, "text-anchor": "end" }, whole(units));
  }
  const now = ticks[1];
  for (const t of new Set(ticks)) if (t === now || Math.abs(x(t) - x(now)) > 24) add(svg, "text", { x: x(t), y: 167, "text-anchor": "middle" }, tickName(t));
  add(svg, "text", { x: x((start + end) / 2), y: 185, "text-anchor": "middle" }, title);
  lines.forEach(([name, points, [stroke, dashes]], i) => {
    const look = { fill: "none", stroke, "stroke-width": 2, "stroke-dasharray": dashes };
    add(svg, "polyline", { points: points.map(([t, units]) => `${x(t)},${y(units)}`).join(" "), ...look });
    add(svg, "line", { x1: 54 + 110 * i, x2: 78 + 110 * i, y1: 12, y2: 12, ...look });
    add(svg, "text", { x: 84 + 110 * i, y: 16 }, name);
  });
}

function describe(style, pick) {
  pane.replaceChildren();
  if (!style) return;
  const move = decisions.moveOf(style), sales = history(style), selling = style.stock && !style.error;
  add(pane, "h2", {}, style.id);
  add(pane, "p", { class: style.error ? "warning" : "answer" }, reason(style));
  if (style.warning) add(pane, "p", { class: "warning" }, style.warning);
  if (selling) {
    const tools = add(pane, "p", { class: "tools" });
    add(tools, "button", { class: "main" }, `Accept ${price(style.price)}`).onclick = () => pick(style.move);
    if (style.move && style.current_price !== null) add(tools, "button", {}, `Keep ${price(style.current_price)}`).onclick = () => pick(0);
    options(style, pick);
    add(pane, "p", {}, `${wording.standing(style)} At ${price(priceOf(style, move))}, the forecast is ${tenths(outcome(style, move).next)} in ${periods(data.ahead)}.`);
  }
  if (style.items.length > 1) {
    const rows = bySize(style.items).map(item => [item.id, whole(item.stock), whole(item.sold), price(item.current_price), item.error ? "failed" : price(at(item, "prices", move))]);
    table(pane, "sizes", ["Item", "Stock", "Sold", "Now", "New"], rows);
    for (const item of style.items) if (item.error && !style.error) add(pane, "p", { class: "warning" }, `${item.id}: ${item.error}`);
  }
  if (!style.error) wording.chart(style, sales);
  const figures = [[PRICE, ...sales.map(row => price(row.price))], ["Sold", ...sales.map(row => whole(row.units))]];
  if (sales.length) table(pane, "sales", [wording.whens, ...sales.map(row => wording.when(row.time, style))], figures);
  if (!selling) return;
  const otherwise = style.price_if_weaker ? ` With an elasticity a third weaker the ${wording.price} would be ${price(style.price_if_weaker)}, ` +
    `and with one a third stronger ${price(style.price_if_stronger)}.` : "";
  add(pane, "p", { class: "help" }, `${wording.size(style)} On the list's plan, nine times in ten ` +
    `it earns between ${money(style.range[0])} and ${money(style.range[1])}.${otherwise}`);
}
