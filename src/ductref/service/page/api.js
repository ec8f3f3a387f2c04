// Requests to the service. Addresses are relative, so that a proxy may serve it under any prefix.

import { el } from "./dom.js";

const token = () => sessionStorage.getItem("token");
export const setToken = (value) => sessionStorage.setItem("token", value);

export async function request(address, options = {}) {
  const headers = token() ? { Authorization: `Bearer ${token()}` } : {};
  const response = await fetch(address, { ...options, headers }).catch(() => {
    throw Object.assign(new Error("The service does not answer."), { unreachable: true });
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({ error: response.statusText }));
  throw Object.assign(new Error(error), { status: response.status });
}

export const get = async (address) => (await request(address)).json();
export const post = async (address, body) => (await request(address, { method: "POST", body })).json();

// A list repeats its option.
export function query(entries) {
  const given = Object.entries(entries)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value !== "");
  return given.length ? `?${new URLSearchParams(given)}` : "";
}

// A plain link can neither carry the token nor show an error, so the file is fetched and then saved.
function saving(link, filename) {
  return async (event) => {
    event.preventDefault();
    try {
      const href = URL.createObjectURL(await (await request(link.href)).blob());
      el("a", { href, download: filename }).click();
      setTimeout(() => URL.revokeObjectURL(href), 60000);
    } catch (error) {
      link.after(el("span", { className: "error" }, error.message));
    }
  };
}

export function download(label, href, filename) {
  const link = el("a", { href }, label);
  return Object.assign(link, { onclick: saving(link, filename) });
}

// A link that opens as usual where no token is needed.
export function withToken(link, filename) {
  return Object.assign(link, { onclick: (event) => (token() ? saving(link, filename)(event) : undefined) });
}
