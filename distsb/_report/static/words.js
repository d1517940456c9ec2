// Numbers as a reader would say them. words.py does the same for the tables.

const amount = (value) =>
  value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) >= 10 ? 0 : 1 });

const counted = (value, noun) => `${amount(value)} ${noun}${amount(value) === "1" ? "" : "s"}`;

const percent = (share, digits = 0) =>
  `${(100 * share).toLocaleString("en", { maximumFractionDigits: digits })}%`;

function clock(minute) {
  const whole = Math.abs(Math.floor(minute));
  const twoDigits = (number) => String(number).padStart(2, "0");
  return `${minute < 0 ? "−" : ""}${twoDigits(Math.floor(whole / 60))}:${twoDigits(whole % 60)}`;
}

const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
