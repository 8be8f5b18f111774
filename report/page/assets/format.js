// Numbers and dates as people read them. cells.py does the same for the plain HTML.
const Format = (() => {
  const DAY = 86400000;
  const BLANK = "\u2013";
  const numbers = (options) =>
    new Intl.NumberFormat("en-US", { signDisplay: "negative", ...options }).format;
  const dates = (options) => new Intl.DateTimeFormat("en-GB", { timeZone: "UTC", ...options }).format;
  const decimals = [0, 1, 2, 3].map((most) => numbers({ maximumFractionDigits: most }));
  const fixed = {
    tenths: numbers({ minimumFractionDigits: 1, maximumFractionDigits: 1 }),
    hundredths: numbers({ minimumFractionDigits: 2, maximumFractionDigits: 2 }),
  };
  const percent = numbers({ style: "percent", minimumFractionDigits: 1 });
  const tickPercent = numbers({ style: "percent", maximumFractionDigits: 3 });
  const tickNumber = numbers({ maximumSignificantDigits: 6 });
  const tickShort = numbers({ notation: "compact", maximumSignificantDigits: 4 });
  const day = dates({ day: "numeric", month: "short", year: "numeric" });
  const dayOfMonth = dates({ day: "numeric", month: "short" });
  const month = dates({ month: "short", year: "numeric" });

  const known = (value) => value != null && !Number.isNaN(value);

  function shown(value, unit = "number") {
    if (!known(value)) return BLANK;
    if (unit === "week") return day(new Date(value));
    if (typeof value === "string") return value;
    if (unit === "share") return value >= 0.9995 && value < 1 ? ">99.9%" : percent(value);
    if (unit in fixed) return fixed[unit](value);
    // What the ERP holds or will hold is never rounded.
    if (unit === "exact") return decimals[3](value);
    const size = Math.abs(value);
    return decimals[unit === "money" || size >= 100 ? 0 : size >= 10 ? 1 : size >= 0.1 ? 2 : 3](value);
  }

  function signed(value, unit) {
    const text = shown(value, unit);
    return value > 0 && /[1-9]/.test(text) ? `+${text}` : text;
  }

  const tick = (value, unit, largest) =>
    (unit === "share" ? tickPercent : largest >= 1e5 ? tickShort : tickNumber)(value);
  const counted = (count, one, many = `${one}s`) => `${shown(count)} ${count === 1 ? one : many}`;
  return { DAY, known, shown, signed, tick, counted, dayOfMonth, month };
})();
