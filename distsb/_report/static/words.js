// Numbers as a reader would say them. The rules are those of _figures.py, which the tables follow.

function rounded(value, decimals) {
  const scale = 10 ** decimals;
  return (Math.sign(value) * Math.floor(Math.abs(value) * scale + (0.5 + 1e-9))) / scale + 0;
}

const upTo = (value, decimals) =>
  rounded(value, decimals).toLocaleString("en", { maximumFractionDigits: decimals });

const amount = (value) => upTo(value, Math.abs(value) >= 10 ? 0 : 1);

const decimal = (value, decimals) => rounded(value, decimals).toFixed(decimals);

function percent(share, decimals = 0) {
  const shown = upTo(100 * share, decimals);
  return shown === "0" && share > 1e-6 ? `<${upTo(10 ** -decimals, decimals)}%` : `${shown}%`;
}

/** `words` are "rider", or both forms where an s is not enough: "is|are". */
function counted(value, words) {
  const [one, several = `${one}s`] = words.split("|");
  return `${amount(value)} ${amount(value) === "1" ? one : several}`;
}

function clock(minute) {
  const whole = Math.abs(Math.floor(minute));
  const twoDigits = (number) => String(number).padStart(2, "0");
  return `${minute < 0 ? "−" : ""}${twoDigits(Math.floor(whole / 60))}:${twoDigits(whole % 60)}`;
}

const shortened = (text, length) => (text.length > length ? `${text.slice(0, length - 1)}…` : text);
