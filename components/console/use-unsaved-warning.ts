import { useEffect, useEffectEvent } from "react";

const checks = new Set<() => boolean>();

const hasUnsaved = () => [...checks].some((check) => check());

/** Asks first if a form on the page has changes. */
export const mayLeave = () => !hasUnsaved() || window.confirm("Leave this page? Your changes are not saved.");

function onUnload(event: BeforeUnloadEvent): void {
  if (hasUnsaved()) event.preventDefault();
}

/** Next's links do not unload the page. */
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
    // Adding the same listener again does nothing, and without a form they do nothing either.
    window.addEventListener("beforeunload", onUnload);
    document.addEventListener("click", onClick, true);
    return () => void checks.delete(check);
  }, []);
}
