// Axes. Each gives its ticks as [value, label], and the lowest and highest value that it spans.
const Scales = (() => {
  const extent = (values) =>
    values.reduce(([low, high], each) => [Math.min(low, each), Math.max(high, each)], [Infinity, -Infinity]);
  const from = (first, last, step) =>
    Array.from({ length: Math.floor((last - first) / step + 1e-6) + 1 }, (_, at) => first + at * step);

  // Ticks at 1, 2 or 5 times a power of ten. With `tight`, the axis ends where the values do.
  function numbers(values, unit, count, { zero = false, tight = false } = {}) {
    let [low, high] = extent(zero ? [0, ...values] : values);
    if (high - low < 1e-9) [low, high] = low === 0 ? [0, 1] : extent([0, low * 2]);
    const rough = (high - low) / Math.max(count, 2);
    const power = 10 ** Math.floor(Math.log10(rough));
    let step = power * [1, 2, 5, 10].find((each) => each * power >= rough * 0.8);
    if (unit !== "share" && values.every(Number.isInteger)) step = Math.max(step, 1);
    if (!tight) [low, high] = [Math.floor(low / step + 1e-9) * step, Math.ceil(high / step - 1e-9) * step];
    const ticks = from(Math.ceil(low / step - 1e-9), high / step, 1).map((each) => each * step);
    const largest = Math.max(-low, high);
    return { low, high, ticks: ticks.map((each) => [each, Format.tick(each, unit, largest)]) };
  }

  // Mondays over a short span, the first of some months over a long one.
  function weeks(values, count) {
    const WEEK = 7 * Format.DAY;
    let [low, high] = extent(values);
    if (low === high) [low, high] = [low - WEEK, high + WEEK];
    const span = (high - low) / WEEK;
    if (span <= 16) {
      const mondays = from(low, high, Math.ceil(span / count) * WEEK);
      return { low, high, ticks: mondays.map((each) => [each, Format.dayOfMonth(each)]) };
    }
    const step = [1, 2, 3, 6, 12, 24].find((each) => span / 4.35 / each <= count) ?? 60;
    const firsts = from(0, span / 4 + 12, step).map((each) => Date.UTC(new Date(low).getUTCFullYear(), each));
    const inside = firsts.filter((each) => each >= low && each <= high);
    return { low, high, ticks: inside.map((each) => [each, Format.month(each)]) };
  }

  function labels(names, count) {
    const every = Math.ceil(names.length / count);
    const ticks = names.map((name, at) => [at, name]).filter(([at]) => at % every === 0);
    return { low: -0.25, high: names.length - 0.75, ticks };
  }

  const onto = ({ low, high }, start, end) => (value) =>
    Math.round((start + ((value - low) / (high - low)) * (end - start)) * 10) / 10;
  return { extent, numbers, weeks, labels, onto };
})();
