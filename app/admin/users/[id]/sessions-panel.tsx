import { deviceOf } from "@/components/signin/device";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { query } from "@/lib/server/next/console";

const SHOWN = 10;

export async function SessionsPanel({ id }: { id: string }) {
  const { items, nextCursor } = await query("listUserSessions", { id, limit: SHOWN });
  return (
    <Panel
      title="Sessions"
      about={nextCursor ? `The newest ${SHOWN} browsers that are signed in.` : "The browsers that are signed in."}
    >
      {!items.length && <p className="text-muted">Not signed in anywhere.</p>}
      {items.map((session) => (
        <div key={session.id} className="flex flex-wrap items-center justify-between gap-x-4">
          <div>
            <p className="font-medium">{deviceOf(session.userAgent)}</p>
            <p className="text-muted">{session.ip}</p>
          </div>
          <p className="text-muted">
            Last active <Time value={session.lastActiveAt} />
          </p>
        </div>
      ))}
    </Panel>
  );
}
