// Added to a report that is shown in the page, which cannot reach into the sandbox by itself.
document.body.style.paddingTop = "16px";
new ResizeObserver(() => parent.postMessage(document.documentElement.offsetHeight, "*"))
  .observe(document.documentElement);
addEventListener("message", (event) => event.source === parent && event.data === "print" && print());
