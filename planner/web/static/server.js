// Talking to the server. The plant and the scenario are in the page's address, and nowhere else.
import { $, count } from "./dom.js";

export const scenario = new URLSearchParams(location.search).get("scenario") ?? "";
export const addressOf = (path, fields = {}, plant = document.body.dataset.plant) =>
  `/plants/${plant}/${path}?${new URLSearchParams({ ...(scenario && { scenario }), ...fields })}`;

export async function ask(method, address, body) {
  const isJson = body && !(body instanceof FormData);
  const sent = isJson ? { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } } : { body };
  const response = await fetch(address, { method, ...sent }).catch(() => {
    throw Object.assign(new Error("lotcycle does not answer. Once it runs again, this page goes on by itself."), { isDown: true });
  });
  const answer = await response.json().catch(() => ({ error: response.statusText }));
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

function formOf(files) {
  const { megabytes, mostFiles } = document.body.dataset, size = files.reduce((sum, file) => sum + file.size, 0) / 1e6;
  if (size > megabytes || files.length > mostFiles) {
    throw new Error(`That is ${Math.ceil(size)} MB in ${count(files.length, "file")}, and the limit is ${megabytes} MB in ${mostFiles}. ` +
      "Add them a few at a time, or leave out the sheets that are not needed.");
  }
  const body = new FormData();
  for (const file of files) body.append("files", file);
  return body;
}

export const upload = (files) => ask("POST", addressOf("files"), formOf(files));

export async function newPlant(files, name = "New plant") {
  const body = formOf(files);
  body.append("name", name);
  return (await ask("POST", "/plants", body)).plant;
}

export const openPlant = (plant) => location.assign(`/plants/${plant}/`);

// `take` is given the files that are chosen or dropped. The whole window takes a drop, or a near
// miss would make the browser leave the page.
export function takeFiles(take) {
  for (const control of document.querySelectorAll(".choose")) control.onclick = () => $("#chosen").click();
  $("#chosen").onchange = ({ target }) => {
    const files = [...target.files];
    target.value = ""; // so that the same file can be chosen again, once it is mended
    if (files.length) take(files);
  };
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dropping");
  });
  addEventListener("dragleave", () => document.body.classList.remove("dropping"));
  addEventListener("drop", (event) => {
    document.body.classList.remove("dropping");
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    take([...event.dataTransfer.files]);
  });
}
