// The styles, and the merchant's decisions on them. A move is a column of the options: move 0 keeps the old prices.
const data = JSON.parse(document.getElementById("data").textContent);
const sum = (list, figure) => list.reduce((total, each) => total + (figure(each) ?? 0), 0);

// An item that cannot make its style's move stays as it is.
const at = (item, name, move) => item[name][item.prices[move] === null ? 0 : move];

// A style has its items' totals, and the prices of the one with most stock among any that change.
function styleOf(items) {
  const sound = items.filter(item => !item.error), changes = item => item.price !== item.current_price;
  const lead = sound.length ? sound.reduce((a, b) => (changes(b) - changes(a) || b.stock - a.stock) > 0 ? b : a) : items[0];
  const style = { ...lead, id: items.length > 1 ? lead.style : lead.id, items, sound, lead };
  for (const name of ["stock", "sold", "gain", "pace", "buyers_kept"]) style[name] = sum(sound, item => item[name]);
  style.cover = style.stock ? style.stock / style.pace : 0;
  style.moves = lead.prices.map((_, move) => move).filter(move => sound.some(item => item.prices[move] !== null));
  style.moves.sort((a, b) => priceOf(style, b) - priceOf(style, a));
  style.warning = [...new Set(items.map(item => item.warning).filter(Boolean))].slice(0, 3).join(" ");
  style.words = [lead.style, ...items.map(item => item.id)].join("\n").toLowerCase();
  return style;
}

function priceOf(style, move) {
  return at([style.lead, ...style.sound].find(item => item.prices[move] !== null) ?? style.lead, "prices", move);
}

function outcome({ sound }, move) {
  return {
    changes: Number(move > 0),
    value: sum(sound, item => at(item, "value", move)),
    margin: sum(sound, item => item.cost === null ? 0 : at(item, "value", move) - item.cost * item.stock),
    cost: sum(sound, item => Math.max(item.current_price - at(item, "prices", move), 0) * item.stock),
    selling: sum(sound, item => at(item, "sell_through", move) * (item.sold + item.stock)),
    next: sum(sound, item => at(item, "units_next", move)),
  };
}

const styles = (() => {
  const columns = Object.entries(data.columns), members = new Map();
  data.columns.id.forEach((_, row) => {
    const item = {};
    for (const [name, column] of columns) item[name] = column[row];
    (members.get(item.style) ?? members.set(item.style, []).get(item.style)).push(item);
  });
  return [...members.values()].map(styleOf);
})();

const decisions = {
  moves: new Map(),
  earlier: [],
  stored: true,
  key: `revmgmt ${data.key}`,

  moveOf(style) { return this.moves.get(style) ?? style.move; },

  load() {
    try {
      const byName = new Map(styles.map(style => [style.style, style]));
      const pairs = JSON.parse(localStorage.getItem(this.key)) ?? [];
      this.moves = new Map(pairs.map(([name, move]) => [byName.get(name), move]).filter(([style, move]) => style?.moves.includes(move)));
    } catch { this.stored = false; }
  },

  store() {
    try {
      localStorage.setItem(this.key, JSON.stringify([...this.moves].map(([style, move]) => [style.style, move])));
    } catch { this.stored = false; }
  },

  make(some, moveFor) {
    this.earlier = [...this.earlier.slice(-99), new Map(this.moves)];
    for (const style of some) if (style.sound.length && style.moves.includes(moveFor(style))) this.moves.set(style, moveFor(style));
    this.store();
  },

  undo() {
    this.moves = this.earlier.pop() ?? this.moves;
    this.store();
  },

  // The whole list's, which may be longer than the page.
  totals() {
    const totals = { ...data.totals };
    for (const [style, move] of this.moves) {
      if (move === style.move) continue;
      const own = outcome(style, move), advised = outcome(style, style.move);
      for (const name of ["changes", "value", "margin", "cost", "selling"]) totals[name] += own[name] - advised[name];
    }
    return totals;
  },

  // A spreadsheet would run an id that starts like a formula, so it gets an apostrophe, which `export` takes off.
  file() {
    const cell = id => `"${id.replace(/^[-+=@]/, "'$&").replaceAll('"', '""')}"`;
    const lines = styles.filter(style => this.moves.has(style) || style.move)
      .flatMap(style => style.sound.map(item => `${cell(item.id)},${at(item, "prices", this.moveOf(style)) ?? ""}\n`));
    return new Blob(["\ufeffid,price\n", ...lines], { type: "text/csv" });
  },
};
