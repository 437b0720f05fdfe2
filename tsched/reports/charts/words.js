// Numbers and times as the reports say them.

export const DAY = 1440;
const DAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

export const number = new Intl.NumberFormat("en", { maximumFractionDigits: 2, signDisplay: "negative" }).format;
export const quantity = new Intl.NumberFormat("en", { maximumSignificantDigits: 10, signDisplay: "negative" }).format;
export const rough = new Intl.NumberFormat("en", { maximumSignificantDigits: 4, signDisplay: "negative" }).format;

/** Return a text without its middle if it is long: names often differ at the end. */
export function shortened(text, most) {
  const letters = [...text];
  const tail = Math.floor(most / 3);
  return letters.length <= most
    ? text
    : `${letters.slice(0, most - tail - 1).join("")}…${letters.slice(-tail).join("")}`;
}

/** Return the functions that word an instance's times and money. `clock` is null where times are plain numbers. */
export function wordsFor({ clock, currency, decimals }) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals, signDisplay: "negative" };
  const amount = new Intl.NumberFormat("en", digits).format;

  function parts(time) {
    const shift = (clock.findLast(([from]) => from <= time) ?? clock[0])[1];
    const moment = new Date(Math.round(time + shift) * 60000);
    const hour = [moment.getUTCHours(), moment.getUTCMinutes()].map((part) => String(part).padStart(2, "0")).join(":");
    return { day: DAYS[moment.getUTCDay()], date: `${moment.getUTCDate()} ${MONTHS[moment.getUTCMonth()]}`, hour };
  }

  function time(moment) {
    if (!clock) return number(moment);
    const { day, date, hour } = parts(moment);
    return `${day} ${date} ${hour}`;
  }

  return {
    clock,
    parts,
    time,
    amount,
    money: (value) => (currency ? `${amount(value)} ${currency}` : amount(value)),
    /** A time without its date, if that is the date of `earlier`. */
    after: (earlier, moment) => (clock && parts(earlier).date === parts(moment).date ? parts(moment).hour : time(moment)),
    /** A due date. Midnight is the end of the day before. */
    due(moment) {
      if (!clock || parts(moment).hour !== "00:00") return time(moment);
      const { day, date } = parts(moment - 1);
      return `${day} ${date}`;
    },
    span(length) {
      if (!clock) return number(length);
      const whole = Math.round(Math.abs(length));
      const [hours, minutes] = [Math.floor(whole / 60), whole % 60];
      return (length < 0 ? "−" : "") + [hours && `${hours} h`, (minutes || !hours) && `${minutes} min`].filter(Boolean).join(" ");
    },
  };
}
