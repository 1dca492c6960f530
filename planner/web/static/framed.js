// Added to a report that is shown in the page, which cannot reach into the sandbox by itself.
if (document.getElementById("board")) {
  // The report scrolls by itself, and hands each change to the page.
  addEventListener("message", ({ source, data }) => {
    if (source !== parent) return;
    if (data.editable) {
      document.body.classList.add("editable");
      editor = (change) => {
        $("#fault").textContent = "";
        for (const button of panel.querySelectorAll(".actions button")) button.ariaDisabled = true;
        parent.postMessage({ change, week: $("#week").value }, "*");
      };
    }
    if (data.week) $("#week").value = data.week;
    if (data.week) showOrders();
    if (data.order && !goTo(data.order)) $("#week").focus();
    if ("fault" in Object(data) && $("#fault")) {
      $("#fault").textContent = data.fault;
      for (const button of panel.querySelectorAll(".actions button")) button.ariaDisabled = null;
    }
  });
  addEventListener("keydown", ({ key, ctrlKey, metaKey, target }) => {
    if (key === "z" && (ctrlKey || metaKey) && !target.matches("input")) parent.postMessage({ undo: true }, "*");
  });
  parent.postMessage({ ready: true }, "*");
} else {
  document.body.style.paddingTop = "16px";
  new ResizeObserver(() => parent.postMessage(document.documentElement.offsetHeight, "*"))
    .observe(document.documentElement);
}
addEventListener("message", (event) => event.source === parent && event.data === "print" && print());
