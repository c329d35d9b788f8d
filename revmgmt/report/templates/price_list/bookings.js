// How the page speaks of flights or nights, and of their seats or rooms.
const { noun, unit: seat } = data.events, capital = word => word[0].toUpperCase() + word.slice(1);
const seats = count => `${whole(count)} ${seat}${count === 1 ? "" : "s"}`;
const daysBefore = (style, time) => whole(style.days_before + style.time - time);

const wording = {
  price: "fare",
  through: "Load",
  markdowns: data.budget !== null,
  sortedBy: null,
  columns: [
    ["id", capital(noun), String, ""],
    ["sold", "Booked", whole, "number wide"],
    ["usual", "Usual", whole, "number wide"],
    ["stock", "Left", whole, "number"],
    ["current_price", "Now", price, "number"],
    ["price", "Advice", price, "number"],
    ["load", "Load", percent, "number wide"],
    ["bid_price", "Bid price", whole, "number wide"],
  ],
  unsold: "No booking yet",
  when: (time, style) => daysBefore(style, time),
  whens: "From days before",
  size: style => `Its demand is ${cents(style.size)} times the usual.`,

  outlook: style => `With ${periods(style.periods_left)} of selling to go, it has ${seats(style.sold)} booked where ` +
    `${whole(style.usual)} would be usual, and ${whole(style.stock)} left`,

  standing: style => `One more ${seat} would be worth ${money(style.bid_price)}.`,

  chart(style, sales) {
    const { time, capacity } = style, horizon = time + style.periods_left, planned = plannedStock(style);
    const curve = (now, figures) => sales.reduceRight((points, row, i) => [...points, [row.time, points.at(-1)[1] - figures[i]]], [[time, now]]);
    const [booked, usual] = [curve(style.sold, style.units), curve(style.usual, style.usual_units)].map(points => points.map(([t, units]) => [t, Math.max(units, 0)]));
    const lines = [["Booked", booked, SO_FAR], ["Usual", usual, USUAL], ...planned ? [["On the list's plan", planned.map(([t, left]) => [t, capacity - left]), PLANNED]] : []];
    const start = sales[0]?.time ?? time;
    drawChart(`${capital(seat)}s booked, by the days before`, start, horizon, Math.max(capacity, style.usual), [start, time, horizon - 1], t => daysBefore(style, t), lines);
  },
};
