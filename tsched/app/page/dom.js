// Describes the page, and makes the document match. Users' text enters only as text nodes.
// An element that stays in its place is kept, and with it the focus, the caret and whatever is unfolded.

const FOCUSABLE = "button:enabled, input:not([hidden]), select, a";
const ATTRIBUTE = /-|^(role|list|for)$/;
let typedInto = null;

addEventListener("input", ({ target }) => (typedInto = target), true);

/**
 * Describe an element, as in h("p.hint", {title: "…"}, "text"). The properties may be left out, and so is what is falsy.
 * With another `key`, the element is made anew. `paint` is given the element after each drawing, and fills it itself.
 */
export function h(name, ...children) {
  const [tag, ...classes] = name.split(".");
  const properties = children[0]?.constructor === Object && !children[0].tag ? children.shift() : {};
  return { tag, properties: { className: classes.join(" "), ...properties }, children };
}

/** Return descriptions, each under its place among the others. What is left out still has its place. */
function placed(children, path = "") {
  return children.flatMap((child, index) => {
    if (Array.isArray(child)) return placed(child, `${path}${index}.`);
    return child ? [[`${path}${index} ${child.tag} ${child.properties?.key}`, child]] : [];
  });
}

/** Call `visit` with each element's description, and those of the elements around it. */
export function walk(children, visit, around = []) {
  for (const child of [children].flat(Infinity).filter((one) => one?.tag)) {
    visit(child, around);
    walk(child.children, visit, [...around, child]);
  }
}

function setProperties(element, properties) {
  const before = element.properties ?? {};
  element.properties = properties;
  for (const name of Object.keys({ ...before, ...properties })) {
    const value = properties[name];
    if (name === "value") {
      // What is being typed stays as it is, though the state may spell it otherwise.
      const isOwn = element === document.activeElement && element.tagName !== "SELECT" && (element === typedInto || value === before.value);
      if (!isOwn && element.value !== String(value ?? "")) element.value = value ?? "";
    } else if (name === "checked") element.checked = value;
    // What has been unfolded is left to the user.
    else if (value === before[name] || (name === "open" && !value) || (name === "className" && !value && !before[name])) continue;
    else if (!ATTRIBUTE.test(name)) element[name] = value ?? (typeof before[name] === "string" ? "" : null);
    else if (value == null) element.removeAttribute(name);
    else element.setAttribute(name, value);
  }
}

function patch(parent, children, painters) {
  const [wanted, before] = [new Map(placed(children)), parent.drawn ?? new Map()];
  for (const [place, node] of before) if (!wanted.has(place)) node.remove();
  parent.drawn = new Map();
  let next = parent.firstChild;
  for (const [place, child] of wanted) {
    const node = before.get(place) ?? (child.tag ? document.createElement(child.tag) : new Text());
    parent.drawn.set(place, node);
    if (child.tag) {
      if (child.properties.paint) painters.push(() => child.properties.paint(node));
      else patch(node, child.children, painters);
      setProperties(node, child.properties);
    } else if (node.data !== String(child)) node.data = child;
    if (node === next) next = next.nextSibling;
    else parent.insertBefore(node, next);
  }
}

/** Make an element's content match its description. If the focus's holder goes, it passes to a neighbour. */
export function render(parent, ...children) {
  const [painters, around] = [[], []];
  for (let element = document.activeElement; element; element = element.parentElement) around.push(element);
  patch(parent, children, painters);
  typedInto = null;
  // A chart needs its width.
  for (const paint of painters) paint();
  if (around[0]?.isConnected !== false) return;
  const kept = around.find((element) => element.isConnected && element.querySelector(FOCUSABLE));
  if (kept && !kept.matches("main, body")) [...kept.querySelectorAll(FOCUSABLE)].at(-1).focus({ preventScroll: true });
}
