// Taps and scans. A tap counts only if the screen stood still before it began, so that a double
// tap, or one that was meant for the last list, does nothing.
const SETTLE_MILLISECONDS = 800;
const SCAN_GAP_MILLISECONDS = 3000;

class TapGuard {
  constructor() {
    this.isSettled = this.isFair = false;
    document.addEventListener("pointerdown", () => this.begin(), true);
    document.addEventListener("keydown", (event) => event.key === " " && (this.isFair = this.isSettled), true);
    document.addEventListener("click", (event) => this.judge(event), true);
  }

  // Call this with all that a tap depends on.
  watch(facts) {
    const signature = JSON.stringify(facts);
    if (signature !== this.signature) this.unsettle();
    this.signature = signature;
  }

  unsettle() {
    const set = (isSettled) => {
      this.isSettled = this.isFair = isSettled;
      document.body.classList.toggle("settling", !isSettled);
    };
    set(false);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => {
      set(true);
      this.isFair = !this.isTouched;
    }, SETTLE_MILLISECONDS);
  }

  // A finger that drums, or that was down before the change, must first let go and wait.
  begin() {
    this.isTouched = true;
    const end = () => (this.isTouched = false);
    for (const name of ["pointerup", "pointercancel"]) document.addEventListener(name, end, { once: true });
    if (this.isSettled) this.isFair = true;
    else this.unsettle();
  }

  judge(event) {
    // A button that kept the focus would be pressed by a space in the next barcode.
    if (event.detail) document.activeElement.blur();
    if (this.isFair) return;
    event.preventDefault();
    event.stopPropagation();
  }
}

// A scanner types a code and Enter. Enter never presses a button, as some scanners send two.
function listenForScans(onScan) {
  let [code, typedAt] = ["", 0];
  document.addEventListener("keydown", (event) => {
    if (event.timeStamp - typedAt > SCAN_GAP_MILLISECONDS) code = "";
    const isShortcut = event.metaKey || (event.ctrlKey && !event.altKey);
    if (event.key === "Enter") {
      if (code.trim()) onScan(code.trim());
      code = "";
    } else if ([...event.key].length === 1 && !isShortcut && (code || event.key !== " ")) {
      [code, typedAt] = [code + event.key, event.timeStamp];
    } else {
      return;
    }
    event.preventDefault();
  });
}
