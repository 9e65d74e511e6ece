// The reader's language. The server puts its texts, number marks and month names on the frame.
(function () {
  "use strict";
  let source = null;
  let parsed = null;

  function wording() {
    const latest = document.querySelector("[data-wording]")?.dataset.wording;
    if (latest && latest !== source) [source, parsed] = [latest, JSON.parse(latest)];
    return parsed;
  }

  function text(name, values = {}) {
    return wording().texts[name].replace(/\{(\w+)\}/g, (_, key) => values[key]);
  }

  // The patterns that the server uses, such as "d", ",.2f", "+.1%", or none.
  function number(value, pattern) {
    const digits = /\.(\d)/.exec(pattern)?.[1] ?? (pattern.endsWith("d") ? 0 : undefined);
    const english = value.toLocaleString("en-GB", {
      style: pattern.endsWith("%") ? "percent" : "decimal",
      useGrouping: pattern.includes(","),
      signDisplay: pattern.includes("+") ? "exceptZero" : "negative",
      minimumFractionDigits: digits,
      maximumFractionDigits: digits ?? 6,
    });
    const marks = { ",": wording().thousands, ".": wording().decimal, "-": "−" };
    return english.replace(/[,.-]/g, (mark) => marks[mark]);
  }

  // An ISO date or instant, on the market's own clock.
  function date(iso) {
    const day = `${Number(iso.slice(8, 10))} ${wording().shortMonths[iso.slice(5, 7) - 1]} ${iso.slice(0, 4)}`;
    return iso.length > 10 ? `${day}, ${iso.slice(11, 16)}` : day;
  }

  // 2025-02-03, 3/2/2025, 3.2.2025 and 3 Feb 2025 are all the third of February.
  function typedDate(typed) {
    const parts = typed.trim().toLowerCase().split(/[\s/.,-]+/);
    const [day, month, year] = /^\d{4}$/.test(parts[0]) ? parts.toReversed() : parts;
    if (parts.length !== 3 || !/^\d{4}$/.test(year)) return null;
    const named = wording().months.findIndex((name) => month.length > 2 && name.toLowerCase().startsWith(month));
    const iso = `${year}-${String(named + 1 || month).padStart(2, "0")}-${day.padStart(2, "0")}`;
    const exists = !Number.isNaN(Date.parse(iso)) && new Date(iso).toISOString().startsWith(iso);
    return exists ? iso : null;
  }

  // Mantine's calendars look for their month names under this name, and keep what they first find.
  const untilLaidOut = new MutationObserver(() => {
    const calendars = document.getElementById("calendars")?.dataset.calendars;
    if (!calendars) return;
    untilLaidOut.disconnect();
    for (const [language, { months, shortMonths, days, shortDays }] of Object.entries(JSON.parse(calendars))) {
      const names = { months, monthsShort: shortMonths, weekdays: days, weekdaysShort: shortDays };
      const weekdaysMin = shortDays.map((day) => day.slice(0, 2));
      window[`dayjs_locale_${language}`] = { name: language, weekStart: 1, ordinal: String, weekdaysMin, ...names };
    }
  });
  untilLaidOut.observe(document.documentElement, { childList: true, subtree: true });

  window.bidscope = Object.assign(window.bidscope || {}, { wording, text, number, date });
  window.dashMantineFunctions = { typedDate };
})();
