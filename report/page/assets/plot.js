// Lines, columns, points and bands on two axes.
const Plot = (() => {
  const { known, shown } = Format;
  const HEIGHT = 250, TOP = 28, BOTTOM = HEIGHT - 40, LETTER = 6.8;

  function axes(chart, width) {
    const { series } = chart;
    const names = chart.x.unit === "text" && [...new Set(series.flatMap((each) => each.x))];
    const place = (x) => (names ? names.indexOf(x) : chart.x.unit === "week" ? Date.parse(x) : x);
    const places = [...new Set(series.flatMap((each) => each.x.map(place)))].sort((a, b) => a - b);
    const values = series.flatMap((each) => [...each.y, ...(each.low ?? [])]).filter(known);
    const columns = series.some((each) => each.mark === "bars");
    // Service of 90% to 99% would be a flat line on an axis from 0.
    const zero = columns || chart.y.unit !== "share" || Scales.extent(values)[0] < 0.5;
    const up = Scales.numbers(values, chart.y.unit, 5, { zero });
    const left = 16 + LETTER * Math.max(...up.ticks.map(([, label]) => label.length));
    const room = Math.floor((width - left) / (chart.x.unit === "number" ? 60 : 75));
    const along = names ? Scales.labels(names, room)
      : chart.x.unit === "week" ? Scales.weeks(places, room)
      : Scales.numbers(places, chart.x.unit, room, { tight: !chart.scattered });
    const gaps = places.slice(1).map((each, at) => each - places[at]);
    const gap = gaps.length ? Scales.extent(gaps)[0] : (along.high - along.low) / 4;
    const margin = columns ? gap / 2 : 0;
    const x = Scales.onto({ low: along.low - margin, high: along.high + margin }, left + 4, width - 22);
    const slot = Math.min(0.8 * (x(along.low + gap) - x(along.low)), 64);
    return { place, places, up, along, left, slot, x, y: Scales.onto(up, BOTTOM, TOP) };
  }

  const frame = (chart, width, { up, along, left, x, y }) => [
    Marks.text(0, 14, "start", chart.y.title),
    Marks.text((left + width) / 2, HEIGHT - 5, "middle", chart.x.title),
    up.ticks.map(([value, label]) => [
      Marks.rule(value === 0 ? "zero" : "grid", left, y(value), width - 18, y(value)),
      Marks.text(left - 6, y(value) + 4, "end", label),
    ]),
    along.ticks.map(([value, label]) => [
      Marks.rule("zero", x(value), BOTTOM, x(value), BOTTOM + 4),
      Marks.text(Math.min(x(value), width - (LETTER * label.length) / 2), BOTTOM + 17, "middle", label),
    ]),
  ];

  function drawn(series, chart, { left, place, slot, x, y }) {
    const spots = series.x.map((each, at) => (known(series.y[at]) ? [x(place(each)), y(series.y[at])] : null));
    const there = spots.filter(Boolean);
    if (series.mark === "line") return Marks.line(series, spots);
    if (series.mark === "band") {
      return Marks.box("band", x(place(series.x[0])), y(series.low[0]), x(place(series.x.at(-1))), y(series.y[0]));
    }
    if (series.mark === "bars") {
      const beside = chart.series.filter((each) => each.mark === "bars");
      const each = slot / beside.length;
      const shift = beside.indexOf(series) * each - slot / 2;
      return Marks.group(series, there.map(([at, top]) => Marks.box("bar", at + shift, y(0), at + shift + each, top)));
    }
    const alone = there.length === 1;
    const dots = there.map(([at, top]) => Marks.dot(series, at, top, alone ? 6 : 4));
    if (!alone) return Marks.group(series, dots);
    const [[at, top]] = there;
    const fits = at - 8 - LETTER * series.name.length > left;
    return Marks.group(series, dots, Marks.text(at + (fits ? -8 : 8), top + (fits ? -7 : 16), fits ? "end" : "start", series.name, "direct"));
  }

  function stops(chart, { place, x, y }) {
    const { scattered } = chart;
    const found = new Map();
    for (const series of chart.series.filter((each) => each.mark !== "band")) {
      series.x.forEach((each, at) => {
        if (!known(series.y[at])) return;
        const key = scattered ? found.size : place(each);
        const title = `${chart.x.title}: ${shown(each, chart.x.unit)}`;
        if (!found.has(key)) found.set(key, { x: x(place(each)), y: scattered ? y(series.y[at]) : null, title, values: [] });
        found.get(key).values.push([series, shown(series.y[at], chart.y.unit)]);
      });
    }
    return [...found.values()].sort((a, b) => a.x - b.x);
  }

  function draw(chart, width) {
    const scales = axes(chart, width);
    const drawing = Dom.svg("svg", { viewBox: `0 0 ${width} ${HEIGHT}` },
      frame(chart, width, scales), chart.series.map((each) => drawn(each, chart, scales)));
    return [drawing, Cursor.follow(drawing, stops(chart, scales), TOP, BOTTOM)];
  }
  return { draw };
})();
