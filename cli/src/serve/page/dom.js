// Builds elements. A string child always becomes a text node, so no text can turn into markup.

export const byId = (id) => document.getElementById(id);

export const html = (tag, attributes, ...children) =>
  fill(document.createElement(tag), attributes, children);

export const svg = (tag, attributes, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export function show(id, ...children) {
  byId(id).replaceChildren(...present(children));
}

// Leaves equal content alone, so that a refresh neither closes a menu nor makes a screen reader repeat itself.
export function showIfChanged(id, ...children) {
  const [old, fresh] = [byId(id).childNodes, present(children)];
  if (old.length !== fresh.length || fresh.some((node, n) => !node.isEqualNode(old[n]))) show(id, fresh);
}

function fill(element, { style, ...attributes }, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  // The content security policy forbids the style attribute, and allows its properties.
  Object.assign(element.style, style);
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter(Boolean);
