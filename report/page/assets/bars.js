// Bars that lie on their side, so that long names stay level. Each is labelled with its value.
const Bars = (() => {
  const TOP = 22, LETTER = 7.4;

  function draw(chart, width) {
    const names = [...new Set(chart.series.flatMap((each) => each.x))];
    const thick = chart.series.length > 1 ? 13 : 16;
    const row = thick * chart.series.length + 9;
    const bottom = TOP + row * names.length;
    const letters = Math.min(Math.max(...names.map((name) => `${name}`.length)), Math.floor((0.42 * width) / LETTER));
    const left = 10 + LETTER * letters;
    const values = chart.series.flatMap((each) => each.y).filter(Format.known);
    const along = Scales.numbers(values, chart.y.unit, Math.floor((width - left) / 90), { zero: true });
    const x = Scales.onto(along, left, width - 48);

    const bar = (series, place) => (name, at) => {
      const value = series.y[at];
      if (!Format.known(value)) return null;
      const top = TOP + row * names.indexOf(name) + 5 + thick * place;
      return [
        Marks.box("bar", x(0), top, x(value), top + thick - 2),
        Marks.text(x(Math.max(value, 0)) + 5, top + thick / 2 + 3, "start", Format.shown(value, chart.y.unit), "direct"),
      ];
    };
    const cut = (name) => (name.length > letters ? `${name.slice(0, letters - 1)}\u2026` : name);
    return [Dom.svg("svg", { viewBox: `0 0 ${width} ${bottom + 40}` },
      Marks.text(0, 14, "start", chart.x.title),
      Marks.text(width / 2, bottom + 35, "middle", chart.y.title),
      along.ticks.map(([value, label]) => [
        Marks.rule(value === 0 ? "zero" : "grid", x(value), TOP, x(value), bottom),
        Marks.text(x(value), bottom + 16, "middle", label),
      ]),
      names.map((name, at) => Marks.text(left - 8, TOP + row * (at + 0.5) + 4, "end", cut(`${name}`), "direct")),
      chart.series.map((series, place) => Marks.group(series, series.x.map(bar(series, place)))))];
  }
  return { draw };
})();
