// The URL holds the view: every control, link and click on a chart ends as a new URL.
(function () {
  "use strict";
  let refocus = null;

  function go(url) {
    if (url === location.pathname + location.search) return;
    if (url.split("?")[0] !== location.pathname) {
      window.scrollTo(0, 0);
      document.body.style.minHeight = "";
    } else {
      // Keeps the scroll position while sections are drawn again.
      document.body.style.minHeight = `${window.scrollY + window.innerHeight}px`;
    }
    document.body.classList.add("busy");
    history.pushState(null, "", url);
    window.dispatchEvent(new PopStateEvent("popstate"));
  }

  // A link names only what changes. An empty value removes its parameter.
  function follow(link) {
    const [path, query] = link.split("?");
    const params = new URLSearchParams(location.search);
    new URLSearchParams(query).forEach((value, name) => (value ? params.set(name, value) : params.delete(name)));
    return `${path}?${params}`.replace(/\?$/, "");
  }

  function trigger() {
    const fired = window.dash_clientside.callback_context.triggered;
    if (fired.length !== 1 || fired[0].value === null || fired[0].value === undefined) return null;
    const name = fired[0].prop_id;
    return { id: JSON.parse(name.slice(0, name.lastIndexOf("."))), value: fired[0].value };
  }

  document.addEventListener("click", (event) => {
    const link = event.target.closest("a.nav");
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const text = link.textContent;
    refocus = () => [...document.querySelectorAll("a.nav")].find((other) => other.textContent === text);
    go(link.getAttribute("href"));
  });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape" && document.querySelector(".present")) go(follow(`${location.pathname}?present=`));
    if (event.key === " " && event.target.matches("a.switch")) {
      event.preventDefault();
      event.target.click();
    }
    if (event.key === "Enter" && event.target.matches(".ag-cell")) event.target.querySelector("a.nav")?.click();
  });

  window.bidscope = { follow };
  window.dash_clientside = Object.assign(window.dash_clientside || {}, {
    bidscope: {
      changed() {
        const fired = trigger();
        if (!fired || String(fired.value) === fired.id.was) return;
        const { param, clears } = fired.id;
        const query = new URLSearchParams(clears.split(",").filter(Boolean).map((name) => [name, ""]));
        // An emptied list must override a preset's, so it is written as a dash.
        const emptied = fired.value === "" && /firms|takers/.test(param) ? "-" : "";
        query.set(param, fired.value === "all" ? "" : fired.value || emptied);
        const marks = `[id*='"param":"${param}"'][id*='"in":"${fired.id.in}"']`;
        refocus = () => document.querySelector(`input${marks}, button${marks}`);
        go(follow(`${location.pathname}?${query}`));
      },
      clicked() {
        const link = trigger()?.value.points[0].customdata;
        if (typeof link === "string" && link.startsWith("/")) go(follow(link));
      },
      opened() {
        if (trigger()?.value) window.dash_clientside.set_props("drawer", { opened: true });
      },
      sent(url) {
        if (url) go(url);
      },
      shown(view) {
        document.body.classList.remove("busy");
        document.title = `${view.title} · Bidscope`;
        // With pseudonyms on, the server has taken real names out of the URL.
        if (view.url !== view.asked) {
          history.replaceState(null, "", view.url);
          window.dispatchEvent(new PopStateEvent("popstate"));
        }
        const find = refocus;
        refocus = null;
        setTimeout(() => document.activeElement === document.body && find?.()?.focus({ preventScroll: true }), 250);
      },
    },
  });
})();
