// A reload keeps the tab's work. The files stay with the server, which forgets them soon after a
// tab is closed. The browser holds the rest only from one page's end to the next one's start.
import { ask } from "./jobs.js";

const KEY = "lotcycle";

export function keepOverReloads(work, resume) {
  addEventListener("pagehide", ({ persisted }) => {
    const { tab } = work();
    if (persisted || !tab) return;
    sessionStorage.setItem(KEY, JSON.stringify(work()));
    fetch(`${tab}/leave`, { method: "POST", keepalive: true }).catch(() => {});
  });
  const kept = JSON.parse(sessionStorage.getItem(KEY));
  sessionStorage.removeItem(KEY);
  if (!kept) return;
  comeBack(kept).then(resume, () => {});
  // The old page's last word may have been slower than our first.
  setTimeout(() => work().tab === kept.tab && ask("POST", `${kept.tab}/return`).catch(() => {}), 5000);
}

async function comeBack(kept) {
  const { files } = await ask("POST", `${kept.tab}/return`);
  const copy = async (name, at) => new File([await (await fetch(`${kept.tab}/uploads/${at}`)).blob()], name);
  const copies = await Promise.all(files.map(copy));
  return { ...kept, files: copies };
}
