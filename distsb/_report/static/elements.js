// Builds elements. Names come from users' files, so they only ever enter the page as text nodes.

const byId = (id) => document.getElementById(id);

const range = (start, end) => Array.from({ length: end - start }, (_, step) => start + step);
// Spreading a long list into Math.max overflows the stack.
const greatest = (values) => values.reduce((a, b) => Math.max(a, b), -Infinity);
const least = (values) => values.reduce((a, b) => Math.min(a, b), Infinity);
const total = (values) => values.reduce((a, b) => a + b, 0);
const bestOf = (items, score) => items.reduce((a, b) => (score(b) > score(a) ? b : a), items[0]);

function groupedBy(items, keyOf) {
  const groups = new Map();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key).push(item);
  }
  return groups;
}

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  for (const child of children.flat()) element.append(child);
  return element;
}

const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** Offers `values` in a select, each under the name that `nameOf` gives it. */
function offer(select, values, nameOf, chosen = values[0]) {
  select.replaceChildren(...values.map((value) => html("option", { value }, nameOf(value))));
  select.value = chosen;
  select.disabled = values.length < 2;
}

/** Shows lines of text beside the pointer, or nothing if there are none. */
function showTooltip(event, lines) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !lines;
  if (!lines) return;
  tooltip.replaceChildren(...lines.filter(Boolean).map((line) => html("div", {}, line)));
  const { width, height } = tooltip.getBoundingClientRect();
  const beside = (at, size, room) =>
    at + 14 + size < room ? at + 14 : Math.max(0, at - 14 - size);
  tooltip.style.left = `${beside(event.clientX, width, innerWidth - 20)}px`;
  tooltip.style.top = `${beside(event.clientY, height, innerHeight)}px`;
}

/** A finger leaves as soon as it lifts, so what a tap shows stays until the next touch or key. */
function explained(element, linesFor) {
  const show = (event) => showTooltip(event, linesFor(event));
  element.addEventListener("pointermove", (event) => event.pointerType === "touch" || show(event));
  element.addEventListener("click", show);
  element.addEventListener("pointerleave", (event) => {
    if (event.pointerType === "mouse") showTooltip(event, null);
  });
  return element;
}

for (const name of ["pointerdown", "keydown"]) {
  addEventListener(name, (event) => showTooltip(event, null), { capture: true });
}

/** Brings the keyboard, and not only the eye, to a part of the page. */
function goTo(section) {
  const heading = Object.assign(section.querySelector("h2"), { tabIndex: -1 });
  heading.focus({ preventScroll: true });
  section.scrollIntoView();
}

// Paper cannot be unfolded.
addEventListener("beforeprint", () => {
  const folded = [...document.querySelectorAll("details:not([open])")];
  for (const each of folded) each.open = true;
  addEventListener("afterprint", () => folded.forEach((each) => (each.open = false)), { once: true });
});

/** One line of a legend: a title, and a sample with its label for each entry. */
const key = (title, entries) =>
  html(
    "div",
    {},
    html("b", {}, title),
    entries.map((entry) => html("span", {}, entry)),
  );

const swatch = (colour, shape = "") => html("i", { class: shape, style: `background:${colour}` });
