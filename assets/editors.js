// Checks before an editor's form is sent.
document.addEventListener(
  "click",
  (event) => {
    const form = event.target.closest(".button.primary")?.closest("[data-editor]");
    if (!form) return;
    // A date that cannot be read would be sent as none, which leaves that end of a change open.
    const isUnreadable = (input) => input.value.trim() && !window.dashMantineFunctions.typedDate(input.value);
    const unreadable = [...form.querySelectorAll(".mantine-DateInput-input")].find(isUnreadable);
    if (unreadable) {
      unreadable.setCustomValidity(window.bidscope.text("badDate"));
      unreadable.reportValidity();
      unreadable.addEventListener("input", () => unreadable.setCustomValidity(""), { once: true });
    }
    // The second click of a double click would save a note twice.
    if (unreadable || event.detail > 1) event.stopPropagation();
  },
  true,
);
