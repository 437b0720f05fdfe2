// Places in a plant file's data, however the file spells and shortens them. A place is a list of keys and indexes.

// Under these stand the user's own names, of which "a-b" and "a b" are two.
const NAMING = ["programmes", "resources", "uses", "capacity", "where", "where_not", "read_as", "ranges", "deadlines"];
// These mean nothing once they are empty. An empty `site` does.
const PRUNED = [
  ...["late", "columns", "where", "where_not", "ignore", "deadlines", "ranges", "heating", "cooling", "closed", "setups"],
  ...["programmes", "shifts", "peak_charges", "base_load", "solar", "resources", "uses", "surcharge"],
];

export const plainKey = (key) => String(key).trim().toLowerCase().replace(/[ -]/g, "_");
export const isMap = (value) => typeof value === "object" && value !== null && !Array.isArray(value);
export const asList = (value) => (Array.isArray(value) ? value : value == null ? [] : [value]);
const isName = (place, depth) => NAMING.includes(plainKey(place[depth - 1]));

/** Return a place as text. A file may give a list's only entry without the list, so the index 0 is left out. */
export const pathOf = (place) => place.map((key, depth) => (key === 0 ? "" : `${isName(place, depth) ? key : plainKey(key)}\n`)).join("");

/** Return a place as a label. */
export function keyWords(place) {
  const isEntry = (key, depth) => typeof key === "number" && depth < place.length - 1;
  const words = place.map((key, depth) => (isEntry(key, depth) ? ` ${key + 1}` : typeof key === "number" ? "" : `: ${key.replaceAll("_", " ")}`)).join("").replace(/^:? /, "");
  return words.charAt(0).toUpperCase() + words.slice(1);
}

/** Return the key for which a bare value may stand at a place, as a file's name does for {file: name}. */
function shortFor(place) {
  const [third, second, last] = [-3, -2, -1].map((index) => place.at(index));
  if (second === "shifts") return "hours";
  if (second === "resources") return "capacity";
  if (third === "uses") return "during";
  if (second === "surcharge") return "price";
  if (last === "capacity") return "size";
  return !isName(place, place.length - 1) && ["jobs", "tariff", "base_load", "solar"].includes(last) ? "file" : undefined;
}

/** Return the value at a place as the list or mapping that it is short for. */
export function opened(value, place, asAList) {
  const name = place.at(-1);
  if (name === "closed" && typeof value?.[0] === "string") return [value];
  if (name === "shifts" && typeof value === "string") return value.split(",").map((part) => part.trim());
  if (name === "uses" && !asAList) {
    const uses = isMap(value) ? Object.entries(value) : asList(value).map((resource) => [resource]);
    return Object.fromEntries(uses.map(([resource, when]) => [resource, when ?? "run"]));
  }
  if (asAList) return asList(value);
  return isMap(value) ? value : value != null && shortFor(place) ? { [shortFor(place)]: value } : {};
}

/** Return the list or mapping in which a place's step stands, the step as it is spelt there, and what it holds. */
function stepInto(value, place, depth) {
  const [node, key] = [opened(value, place.slice(0, depth), typeof place[depth] === "number"), place[depth]];
  const isExact = typeof key === "number" || Object.hasOwn(node, key) || isName(place, depth);
  const spelt = isExact ? key : Object.keys(node).find((own) => plainKey(own) === key) ?? key;
  return [node, spelt, Object.hasOwn(node, spelt) ? node[spelt] : undefined];
}

export const valueAt = (data, place) => place.reduce((value, _, depth) => stepInto(value, place, depth)[2], data);

/** Return data with a value put at a place; undefined removes what is there. What was written short stays so if it can. */
export function withValue(value, place, wanted, depth = 0) {
  if (depth === place.length) return wanted;
  const [node, key, old] = stepInto(value, place, depth);
  const [inner, outer] = [withValue(old, place, wanted, depth + 1), place.slice(0, depth)];
  const made = Array.isArray(node) ? node.toSpliced(key, 1, ...(inner === undefined ? [] : [inner])) : { ...node, [key]: inner };
  if (inner === undefined && !Array.isArray(made)) delete made[key];
  const keys = Object.keys(made);
  if (!keys.length && (PRUNED.includes(outer.at(-1)) || outer.at(-2) === "uses")) return undefined;
  const staysShort = typeof value === "string" && keys.join() === shortFor(outer) && outer.at(-1) !== "base_load";
  return staysShort ? made[keys[0]] : made;
}
