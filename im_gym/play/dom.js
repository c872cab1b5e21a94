// Building elements. Children are appended as nodes or text, so a label never becomes markup.

const byId = (id) => document.getElementById(id);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const counted = (count, one, many = `${one}s`) => `${count} ${count === 1 ? one : many}`;
const people = (count) => counted(count, "person", "people");
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const clipped = (text, most) =>
  [...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text;
const inWords = (items) => new Intl.ListFormat("en-GB").format(items);

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function button(attributes, onclick, ...children) {
  return Object.assign(html("button", attributes, ...children), { onclick });
}

const note = (text) => html("p", { class: "note" }, text);
