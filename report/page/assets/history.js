// An item's charts. Each gives its content, or a sentence on why there is none.
const ItemCharts = (() => {
  const { shown, known, counted } = Format;
  const WEEK = { title: "Week", unit: "week" };
  const note = (text) => Dom.html("p", { class: "note" }, text);
  const chart = (x, title, series) => Chart.make({ title: "", x, y: { title, unit: "number" }, series });
  const demandBars = ({ weeks, demand }, first = 0) =>
    ({ name: "Demand", mark: "bars", muted: true, x: weeks.slice(first), y: demand.slice(first) });
  const planLine = ({ plan }) => ({ name: "Plan now", look: 1, mark: "line", plain: true, x: plan.weeks, y: plan.values });

  function demand(detail, units) {
    const { weeks, early_forecast: early } = detail;
    const first = detail.demand.findIndex(known);
    const lag = early.lag_weeks ? `${counted(early.lag_weeks, "week")} earlier` : "as the week began";
    const made = (baseline) => early.values.map((value, at) => (early.baseline[at] === baseline ? value : null));
    const past = (name, look, values) => ({ name, look, mark: "line", x: weeks.slice(first), y: values.slice(first) });
    const history = first < 0 ? [] : [
      demandBars(detail, first), past(`Forecast ${lag}`, 0, made(false)), past(`Baseline ${lag}`, 2, made(true)),
    ];
    return [
      chart(WEEK, `Quantity (${units} a week)`, [...history, planLine(detail)]),
      note(first < 0 ? "It has no history of demand yet." : [
        "Safety stock covers the gaps between demand and what was expected when it had to be ordered.",
        made(true).some(known) ? " The baseline, made from past demand, stands in where no forecast was kept." : "",
        detail.figures.monthly ? " Demand is known only by month." : "",
      ]),
    ];
  }

  function vintages(detail, units) {
    if (!detail.vintages.length) return note("No earlier forecast of it is on record.");
    const first = Math.max(detail.weeks.indexOf(detail.vintages[0].made), 0);
    const lines = detail.vintages.slice(-5).map(({ made, baseline, weeks, values }, at, all) => ({
      name: `${baseline ? "Baseline of" : "Made"} ${Format.dayOfMonth(new Date(made))}`,
      look: [0, 2, 3, 4, 5][all.length - 1 - at], mark: "line", plain: true, x: weeks, y: values,
    }));
    return [
      chart(WEEK, `Quantity (${units} a week)`, [demandBars(detail, first), ...lines, planLine(detail)]),
      note("Each line is the forecast as it stood on one day: a vintage. Lines far apart mean a plan that keeps changing."),
    ];
  }

  function errors({ error_by_lag: lags, figures }, units) {
    if (!lags.length) return note("It has too little history for its error to be measured.");
    const line = (name, column) => ({ name, mark: "line", x: lags.map((each) => each.lag_weeks), y: lags.map((each) => each[column]) });
    const used = lags.filter((each) => each.lag_weeks === figures.error_lag_weeks).map((each) =>
      ({ name: "At its lead time", legend: "", look: 4, mark: "points", x: [each.lag_weeks], y: [each.error_sd] }));
    return [
      chart({ title: "Lag (weeks ahead)", unit: "number" }, `Error (${units} a week)`,
        [line("Typical miss (standard deviation)", "error_sd"), line("Bias", "bias"), ...used]),
      note("A bias above 0 means that demand ran above the forecast."),
    ];
  }

  function onHand({ on_hand: counts, figures }, units) {
    const { on_hand_low: low, on_hand_high: high } = figures;
    const banded = known(low) && known(high);
    const band = `${shown(low)} to ${shown(high)} ${units}`;
    if (!counts.weeks.length) {
      return note(`${banded ? `Expect ${band} on hand. ` : ""}To see its stock here, supply counts of it in the inventory table.`);
    }
    const shifted = (week, by) => new Date(Date.parse(week) + by * 7 * Format.DAY).toISOString().slice(0, 10);
    const x = counts.weeks.length > 1 ? counts.weeks : [shifted(counts.weeks[0], -1), counts.weeks[0], shifted(counts.weeks[0], 1)];
    const level = (value) => x.map(() => value);
    const last = counts.values.at(-1);
    const place = last < low ? "below" : last > high ? "above" : "inside";
    return [
      chart(WEEK, `Stock (${units})`, [
        ...(banded ? [{ name: "Control band", mark: "band", x, low: level(low), y: level(high) }] : []),
        { name: "On hand", look: 0, mark: "line", x: counts.weeks, y: counts.values },
        { name: "Calculated safety stock", look: 1, mark: "line", plain: true, x, y: level(figures.safety_stock) },
      ]),
      banded && note(`The last count, ${shown(last)}, is ${place} the band of ${band}: where stock should stay with today's calculated figure.`),
    ];
  }
  return { demand, vintages, errors, onHand };
})();
