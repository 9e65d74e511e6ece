// Files in and out: charts as slide-sized pictures, and uploads streamed to the server.
(function () {
  "use strict";

  async function savePicture(plot, format) {
    const { title, footnote, file } = plot.layout.meta;
    const layout = structuredClone(plot.layout);
    layout.title = { text: `<b>${title}</b>`, x: 0.02, xanchor: "left", y: 0.96, font: { size: 24, color: "#12395b" } };
    layout.font.size = 16;
    layout.title.subtitle = { text: footnote, font: { size: 12, color: "#56616e" } };
    layout.margin = { l: 90, r: 50, t: 110 + 16 * footnote.split("<br>").length, b: 70 };
    const config = { locale: plot._context.locale, locales: plot._context.locales };
    const size = { format, width: 1280, height: 720, scale: format === "png" ? 1.5 : 1 };
    const link = document.createElement("a");
    link.href = await window.Plotly.toImage({ data: structuredClone(plot.data), layout, config }, size);
    link.download = `${file}.${format}`;
    link.click();
  }

  function send(file, batch, onProgress) {
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("PUT", `/upload/${batch}?${new URLSearchParams({ name: file.name })}`);
      request.upload.onprogress = (event) => onProgress(event.loaded);
      request.onload = () =>
        request.status === 204 ? resolve() : reject(new Error(`${file.name}: ${request.status === 400 ? request.responseText : request.statusText}`));
      request.onerror = () => reject(new Error(window.bidscope.text("uploadFailed", { file: file.name })));
      request.send(file);
    });
  }

  async function upload(files, limit) {
    const bar = document.getElementById("upload-progress");
    const batch = [...crypto.getRandomValues(new Uint8Array(16))].map((byte) => byte.toString(16).padStart(2, "0")).join("");
    const total = files.reduce((sum, file) => sum + file.size, 0) || 1;
    let done = 0;
    bar.hidden = false;
    try {
      for (const file of files) {
        if (file.size > limit) throw new Error(window.bidscope.text("uploadTooLarge", { file: file.name, limit: limit / 2 ** 30 }));
        await send(file, batch, (loaded) => (bar.value = (done + loaded) / total));
        done += file.size;
      }
      if (files.length) window.dash_clientside.set_props({ uploaded: 0 }, { data: batch });
    } catch (error) {
      window.dash_clientside.set_props("message", { children: error.message });
    } finally {
      bar.hidden = true;
    }
  }

  function sendScenario(file) {
    const reader = new FileReader();
    reader.onload = () => window.dash_clientside.set_props({ scenario_file: 0 }, { data: reader.result });
    reader.readAsDataURL(file);
  }

  function choose(options, use) {
    const chooser = Object.assign(document.createElement("input"), { type: "file", ...options });
    chooser.onchange = () => chooser.files.length && use([...chooser.files]);
    chooser.click();
  }

  document.addEventListener("click", (event) => {
    const picture = event.target.closest("[data-image]");
    if (picture) savePicture(picture.closest("figure").querySelector(".js-plotly-plot"), picture.dataset.image);
    const drop = event.target.closest("[data-limit]");
    if (drop) choose({ multiple: true }, (files) => upload(files, Number(drop.dataset.limit)));
    if (event.target.closest(".load-scenario")) choose({ accept: ".toml" }, ([file]) => sendScenario(file));
    if (event.target.closest("#message")) window.dash_clientside.set_props("message", { children: null });
  });

  for (const name of ["dragover", "drop"]) {
    document.addEventListener(name, (event) => {
      const drop = event.target.closest("[data-limit]");
      if (!drop) return;
      event.preventDefault();
      if (name === "drop") upload([...event.dataTransfer.files], Number(drop.dataset.limit));
    });
  }
})();
