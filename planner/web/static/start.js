// The first page, before there is a plant.
import { $, element } from "./dom.js";
import { addressOf, ask, newPlant, openPlant, takeFiles } from "./server.js";

const reporting = (action) => (given) => action(given).catch(({ message }) => {
  Object.assign($("#outcome"), { className: "notice failed", textContent: message });
});

takeFiles(reporting(async (files) => openPlant(await newPlant(files))));
for (const control of document.querySelectorAll("[data-example]")) {
  control.onclick = reporting(async () => {
    const plant = await newPlant([], "Example");
    await ask("POST", addressOf("changes/example", {}, plant), { name: control.dataset.example });
    openPlant(plant);
  });
}
$("#template").onclick = reporting(async () => {
  element("a", { href: addressOf("files/template.xlsx", {}, await newPlant([], "plant")), download: "" }).click();
});
