import { useEffect, useEffectEvent } from "react";

const checks = new Set<() => boolean>();

const hasUnsaved = () => [...checks].some((check) => check());

/** Asks for confirmation if a form on the page has unsaved changes. */
export const mayLeave = () => !hasUnsaved() || window.confirm("Leave this page? Your changes are not saved.");

function onUnload(event: BeforeUnloadEvent): void {
  if (hasUnsaved()) event.preventDefault();
}

/** Next's links do not fire `beforeunload`, so clicks on them are intercepted. */
function onClick(event: MouseEvent): void {
  const link = event.target instanceof Element && event.target.closest("a[href^='/admin'], a[href^='/portal']");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey || mayLeave()) return;
  event.preventDefault();
  event.stopPropagation();
}

export function useUnsavedWarning(isUnsaved: () => boolean): void {
  const latest = useEffectEvent(isUnsaved);
  useEffect(() => {
    const check = () => latest();
    checks.add(check);
    // The listeners can stay: adding one twice has no effect, and they do nothing on a page without a form.
    window.addEventListener("beforeunload", onUnload);
    document.addEventListener("click", onClick, true);
    return () => void checks.delete(check);
  }, []);
}
