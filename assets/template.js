// The Report page's buttons that upload and remove the office's PowerPoint template.
(function () {
  "use strict";

  async function send(method, file) {
    const params = new URLSearchParams(location.search);
    if (file) params.set("name", file.name);
    let problem;
    try {
      const response = await fetch(`/report-template?${params}`, { method, body: file });
      if (response.ok) return location.reload();
      problem = await response.text();
    } catch (error) {
      problem = error.message;
    }
    window.dash_clientside.set_props("message", { children: problem });
  }

  document.addEventListener("click", (event) => {
    const method = event.target.closest("[data-template]")?.dataset.template;
    if (method === "DELETE") send(method);
    if (method !== "PUT") return;
    const chooser = Object.assign(document.createElement("input"), { type: "file", accept: ".potx,.pptx" });
    chooser.addEventListener("change", () => chooser.files.length && send(method, chooser.files[0]));
    chooser.click();
  });
})();
