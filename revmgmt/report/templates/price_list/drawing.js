// Numbers as text, and text as elements.
const format = (least, most, signDisplay = "negative") => {
  const style = new Intl.NumberFormat("en-US", { minimumFractionDigits: least, maximumFractionDigits: most, signDisplay });
  return value => Number.isFinite(value) ? style.format(value) : "–";
};
const whole = format(0, 0), tenths = format(0, 1), cents = format(2, 2), price = format(2, 6);
const money = value => (Math.abs(value) < 1000 ? cents : whole)(value);
const signed = value => (value > 0 ? "+" : "") + money(value);
const percent = value => Number.isFinite(value) ? `${whole(100 * value)}%` : "–";
const periods = count => `${(count < 10 ? tenths : whole)(count)} ${data.unit}${tenths(count) === "1" ? "" : "s"}`;
const inOrder = new Intl.Collator("en", { numeric: true }).compare;
const $ = id => document.getElementById(id);

// Text only ever enters the page as text nodes, so that a label with markup stays a label.
function add(parent, tag, attributes = {}, text = "") {
  const drawn = tag === "svg" || parent instanceof SVGElement;
  const node = drawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return parent.appendChild(node);
}

// A table whose first column is text and whose others are numbers. Returns the rows under the header.
function table(parent, id, header, rows) {
  const drawn = add(add(parent, "div", { class: "scroll" }), "table", { id });
  return [header, ...rows].map((cells, i) => {
    const row = add(drawn, "tr");
    cells.forEach((text, j) => add(row, i ? "td" : "th", j ? { class: "number" } : {}, text));
    return row;
  }).slice(1);
}
