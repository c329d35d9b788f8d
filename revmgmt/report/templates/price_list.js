"use strict";
const { fields, rows, every, unit } = JSON.parse(document.getElementById("data").textContent);
const members = rows.map(row => Object.fromEntries(fields.map((name, i) => [name, row[i]])));
const sum = (list, figure) => list.reduce((total, each) => total + figure(each), 0);

// A style has its items' totals, and the prices of the one with most stock among any that change.
function styleOf(sizes) {
  const sound = sizes.filter(size => !size.error), changes = size => size.price !== size.current_price;
  if (sizes.length === 1 || !sound.length) return { ...sizes[0], sizes };
  const lead = sound.reduce((a, b) => (changes(b) - changes(a) || b.stock - a.stock) > 0 ? b : a);
  const style = { ...lead, id: lead.style, sizes, low: lead.style_low, high: lead.style_high };
  for (const name of ["stock", "gain", "value", "buyers_kept", "buyers_moved"]) style[name] = sum(sound, size => size[name]);
  style.path = lead.path && lead.path.map((_, i) => sum(sound, size => size.path ? size.path[i] : size.stock));
  const sold = new Map(), prices = new Map();
  for (const size of [...sound, lead]) size.periods.forEach((t, i) => prices.set(t, size.prices[i]));
  for (const size of sound) size.periods.forEach((t, i) => sold.set(t, (sold.get(t) ?? 0) + size.units[i]));
  style.periods = [...sold.keys()].sort((a, b) => a - b);
  [style.units, style.prices] = [sold, prices].map(figures => style.periods.map(t => figures.get(t)));
  if (style.path) style.sell_through = 1 - style.path.at(-1) / Math.max(style.stock + sum(style.units, units => units), 1);
  style.warning = [...new Set(sizes.map(size => size.warning).filter(Boolean))].slice(0, 3).join(" ");
  return style;
}

const byStyle = new Map();
for (const member of members) (byStyle.get(member.style) ?? byStyle.set(member.style, []).get(member.style)).push(member);
const items = [...byStyle.values()].map(styleOf);
const PAGE = 50;

const format = (least, most) => {
  const style = new Intl.NumberFormat("en-US", { minimumFractionDigits: least, maximumFractionDigits: most });
  return value => value === null ? "–" : style.format(value);
};
const whole = format(0, 0), cents = format(2, 2), price = format(2, 6);
const percent = value => value === null ? "–" : `${whole(100 * value)}%`;
const COLUMNS = [
  ["id", items.length < members.length ? "Style" : "Item", String], ["stock", "Stock", whole], ["current_price", "Now", price], ["price", "New", price],
  ["gain", "Gain", cents], ["size", "Size", cents], ["sell_through", "Sell-through", percent],
];
const view = { key: "gain", rising: false, shown: PAGE, chosen: items[0], order: items };

// Text only ever enters the page as text nodes, so that a label with markup stays a label.
function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

function sortBy(key) {
  view.rising = view.key === key ? !view.rising : key === "id";
  view.key = key;
  const collator = new Intl.Collator("en", { numeric: true }), sign = view.rising ? 1 : -1;
  const compare = key === "id" ? collator.compare : (a, b) => a - b;
  view.order = [...items].sort((a, b) => (a[key] === null) - (b[key] === null) || sign * compare(a[key], b[key]));
  list();
}

function list() {
  const wanted = document.getElementById("search").value.trim().toLowerCase();
  const found = view.order.filter(item => [item, ...item.sizes].some(each => each.id.toLowerCase().includes(wanted)));
  const body = document.getElementById("rows");
  body.replaceChildren();
  for (const item of found.slice(0, view.shown)) {
    const row = add(body, "tr", { tabindex: 0, "aria-selected": item === view.chosen });
    for (const [key, , show] of COLUMNS) {
      const changed = key === "price" && item.price !== item.current_price;
      const text = key === "price" && item.error ? "failed" : show(item[key]);
      add(row, "td", { class: key === "id" ? "" : changed ? "number changed" : "number" }, text);
    }
    row.onclick = () => {
      for (const other of body.children) other.setAttribute("aria-selected", other === row);
      describe(view.chosen = item);
      document.getElementById("item").scrollIntoView({ block: "nearest" });
    };
    row.onkeydown = event => event.key === "Enter" && row.click();
  }
  COLUMNS.forEach(([key], i) => document.getElementById("header").children[i]
    .setAttribute("aria-sort", key !== view.key ? "none" : view.rising ? "ascending" : "descending"));
  document.getElementById("count").textContent = `${whole(body.children.length)} of ${whole(found.length)} shown`;
  document.getElementById("more").hidden = found.length <= view.shown;
}

function why(item) {
  if (item.error) return `No price could be given: ${item.error}`;
  if (!item.stock) return "It is sold out, so there is nothing to price.";
  const gap = Math.round(100 * (item.size - 1));
  const pace = `It sells ${gap ? `${Math.abs(gap)}% ${gap > 0 ? "more" : "less"} than` : "as"} expected.`;
  const kept = `At ${price(item.current_price)}, about ${whole(item.buyers_kept)} buyers would come for the ${whole(item.stock)} units left.`;
  if (item.price === item.current_price) return `${pace} ${kept} No change that the rules allow now would earn more than waiting.`;
  return `${pace} ${kept} At ${price(item.price)}, about ${whole(item.buyers_moved)} would. ` +
    `Changing now adds ${cents(item.gain)} over waiting one more review.`;
}

function chart(parent, item) {
  const time = item.time, horizon = time + item.periods_left, start = Math.min(0, ...item.periods), past = [[time, item.stock]];
  for (let i = item.periods.length - 1, left = item.stock; i >= 0; i--) {
    past.push([Math.min(Math.floor(item.periods[i]) + 1, time), left], [item.periods[i], left += item.units[i]]);
  }
  const top = Math.max(1, past.at(-1)[1]), x = t => 64 + 440 * (t - start) / (horizon - start), y = units => 230 - 195 * units / top;
  const svg = add(parent, "svg", { viewBox: "0 0 520 275", role: "img", "aria-label": "Units left over the season" });
  for (const units of new Set([0, Math.round(top / 2), top])) {
    add(svg, "line", { x1: x(start), x2: x(horizon), y1: y(units), y2: y(units), stroke: "#e3e3e3" });
    add(svg, "text", { x: 58, y: y(units) + 4, "text-anchor": "end" }, whole(units));
  }
  for (const t of new Set([0, time, horizon])) add(svg, "text", { x: x(t), y: 248, "text-anchor": "middle" }, format(0, 1)(t));
  add(svg, "text", { x: x((start + horizon) / 2), y: 268, "text-anchor": "middle" }, `Units left, by ${unit}`);
  const lines = [["So far", past, "#14315c", "none"]];
  if (item.stock && item.path && !item.error) {
    // Step i of the path is the stock after a share (i + 1) / steps of the reviews that are left, rounded up.
    const first = Math.floor(time / every + 1e-9), reviews = Math.ceil(horizon / every - 1e-9) - first;
    const at = i => Math.min((first + Math.ceil((i + 1) * reviews / item.path.length)) * every, horizon);
    const planned = [[time, item.stock], ...item.path.map((units, i) => [at(i), units])];
    lines.push(["On the plan, with its later changes", planned, "#d95f02", "7 4"]);
  }
  lines.forEach(([name, points, stroke, dashes], i) => {
    const style = { fill: "none", stroke, "stroke-width": 2, "stroke-dasharray": dashes };
    add(svg, "polyline", { points: points.map(([t, units]) => `${x(t)},${y(units)}`).join(" "), ...style });
    add(svg, "line", { x1: 20 + 160 * i, x2: 44 + 160 * i, y1: 12, y2: 12, ...style });
    add(svg, "text", { x: 50 + 160 * i, y: 16 }, name);
  });
}

function describe(item) {
  const pane = document.getElementById("item");
  pane.replaceChildren();
  add(pane, "h2", {}, item.id);
  add(pane, "p", { class: item.error ? "warning" : "answer" }, why(item));
  if (item.warning) add(pane, "p", { class: "warning" }, item.warning);
  if (item.price_if_weaker) add(pane, "p", {}, `With an elasticity a third weaker the price would be ${price(item.price_if_weaker)}, ` +
    `and with one a third stronger ${price(item.price_if_stronger)}.`);
  if (item.sizes.length > 1) {
    const sizes = add(add(pane, "div", { class: "scroll" }), "table", { id: "sizes" }), shown = COLUMNS.slice(0, 4);
    const header = add(sizes, "tr");
    for (const [key, name] of shown) add(header, "th", { class: key === "id" ? "" : "number" }, key === "id" ? "Item" : name);
    for (const size of item.sizes) {
      const row = add(sizes, "tr");
      for (const [key, , show] of shown) add(row, "td", { class: key === "id" ? "" : "number" }, key === "price" && size.error || show(size[key]));
    }
  }
  if (item.stock !== null && item.stock >= 0) chart(pane, item);
  const table = add(add(pane, "div", { class: "scroll" }), "table");
  for (const [name, values, show] of [["Period", item.periods.map(t => Math.floor(t) + 1), whole], ["Price", item.prices, price], ["Sold", item.units, whole]]) {
    const row = add(table, "tr");
    add(row, "th", {}, name);
    for (const value of values) add(row, "td", { class: "number" }, show(value));
  }
  if (!item.error) add(pane, "p", {}, 
    `With the plan's later changes, it should still earn ${cents(item.value)}: ` +
    `nine times in ten, between ${cents(item.low)} and ${cents(item.high)}.`);
}

for (const [key, name] of COLUMNS) {
  const cell = add(document.getElementById("header"), "th", { class: key === "id" ? "" : "number" });
  add(cell, "button", {}, name).onclick = () => sortBy(key);
}
document.getElementById("search").oninput = () => { view.shown = PAGE; list(); };
document.getElementById("more").onclick = () => { view.shown += 4 * PAGE; list(); };
list();
describe(view.chosen);
