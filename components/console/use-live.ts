import { useEffect, useEffectEvent } from "react";
import { useIsPortal } from "./console-context";

const SETTLE_MS = 300;
/** The delay before new events cause a refresh, since a busy realm has new events all the time. */
const EVENTS_SETTLE_MS = 1000;

/**
 * Calls `onChange` soon after anyone changes anything in the realm, and if asked also after sign-ins and deliveries.
 * A hidden tab lets go of its connection, since a browser has only six for each host, and catches up when it is seen
 * again.
 */
export function useLive(onChange: () => void, followsEvents = false): void {
  const changed = useEffectEvent(onChange);
  // The portal gets no live updates: an organization must not learn when something in the realm changes.
  const isPortal = useIsPortal();
  useEffect(() => {
    if (isPortal) return;
    let source: EventSource | undefined;
    let timer: ReturnType<typeof setTimeout> | undefined;
    // A change's events are sealed and sent just after it, often between the page's render and this connection.
    let mayHaveMissed = followsEvents;
    function soon(): void {
      timer ??= setTimeout(
        () => {
          timer = undefined;
          // A reload that fails, or meets an ended session, leaves the page. That must not cost a form its input.
          if (!document.querySelector("form[data-changed]")) changed();
        },
        followsEvents ? EVENTS_SETTLE_MS : SETTLE_MS,
      );
    }
    function connect(): void {
      source?.close();
      if (document.hidden) return;
      source = new EventSource("/api/console/changes");
      source.onmessage = soon;
      if (followsEvents) source.addEventListener("events", soon);
      source.onopen = () => {
        if (mayHaveMissed) soon();
        mayHaveMissed = true;
      };
    }
    connect();
    document.addEventListener("visibilitychange", connect);
    return () => {
      document.removeEventListener("visibilitychange", connect);
      clearTimeout(timer);
      source?.close();
    };
  }, [followsEvents, isPortal]);
}
