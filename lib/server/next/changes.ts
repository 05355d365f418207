import { callerOfSession, mayUseConsole } from "@/lib/access/callers";
import { onDraining } from "@/lib/platform/draining";
import { onNewEvents, onRealmChange } from "@/lib/realms/changes";
import { currentSession } from "./auth";
import { currentRequest } from "./request";

/** The browser then connects again, which checks the session and the permissions anew. */
const LIFETIME_MS = 50_000;

/** Server-sent events that say only that something in the realm has changed. Open lists then load themselves again. */
export async function streamChanges(request: Request): Promise<Response> {
  const { realm, peer } = await currentRequest();
  const session = await currentSession();
  if (!session) return new Response(null, { status: 401 });
  const caller = await callerOfSession(realm, peer, session);
  if (!mayUseConsole(caller)) return new Response(null, { status: 403 });

  let stop = () => {};
  const body = new ReadableStream<string>({
    start(stream) {
      const end = () => {
        stop();
        stream.close();
      };
      const timer = setTimeout(end, LIFETIME_MS);
      const subscriptions = [onRealmChange(realm.id, () => stream.enqueue("data: changed\n\n")), onDraining(end)];
      if (caller.can("auth-log:read"))
        subscriptions.push(onNewEvents(realm.id, () => stream.enqueue("event: events\ndata: new\n\n")));
      stop = () => {
        clearTimeout(timer);
        for (const unsubscribe of subscriptions) unsubscribe();
      };
      stream.enqueue("retry: 500\n\n");
    },
    cancel: () => stop(),
  });
  request.signal.addEventListener("abort", () => stop());
  const headers = {
    "content-type": "text/event-stream",
    "cache-control": "no-store, no-transform",
    "x-accel-buffering": "no",
  };
  return new Response(body.pipeThrough(new TextEncoderStream()), { headers });
}
