export const $ = (selector, within = document) => within.querySelector(selector);

// Text goes in as text and never as markup, so a user's names are safe.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child || child === 0));
  return made;
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export function goTo(section) {
  $("h2", section).focus({ preventScroll: true });
  section.scrollIntoView();
}
