// How the page speaks of a shop's goods.
const wording = {
  price: "price",
  through: "Sell-through",
  markdowns: true,
  sortedBy: "gain",
  columns: [
    ["id", styles.length < data.columns.id.length ? "Style" : "Item", String, ""],
    ["stock", "Stock", whole, "number"],
    ["cover", `Cover, ${data.unit}s`, whole, "number wide"],
    ["current_price", "Now", price, "number"],
    ["price", "Advice", price, "number"],
    ["gain", "Gain", money, "number wide"],
  ],
  unsold: "Never sold",
  when: time => whole(Math.floor(time) + 1),
  whens: data.unit[0].toUpperCase() + data.unit.slice(1),
  size: style => `It sells ${cents(style.size)} times what its stock suggested.`,

  outlook: style => `At ${price(style.current_price)} it would find about ${whole(style.buyers_kept)} buyers for its ` +
    `${whole(style.stock)} units in the ${periods(style.periods_left)} left`,

  standing: style => style.pace ? `At its recent pace of ${tenths(style.pace)} a ${data.unit}, the stock covers ${periods(style.cover)}.` : "It has not sold lately.",

  chart(style, sales) {
    const { time, stock } = style, past = [[time, stock]], planned = plannedStock(style);
    for (let i = sales.length - 1, left = stock; i >= 0; i--) {
      past.push([Math.min(Math.floor(sales[i].time) + 1, time), left], [sales[i].time, left += sales[i].units]);
    }
    const lines = [["So far", past, SO_FAR], ...planned ? [["On the list's plan, with its later changes", planned, PLANNED]] : []];
    const horizon = time + style.periods_left;
    drawChart(`Units left, by ${data.unit}`, Math.min(0, sales[0]?.time ?? 0), horizon, past.at(-1)[1], [0, time, horizon], tenths, lines);
  },
};
