import { z } from "zod";
import { withHistory } from "@/lib/platform/jobs/history";
import { defineJob } from "@/lib/platform/jobs/job";
import { announceEvents } from "@/lib/realms/changes";
import { openRealm } from "@/lib/realms/open";
import type { Realm } from "@/lib/realms/realm";
import { entryForSlug } from "@/lib/realms/registry";
import { schedulePoll } from "@/lib/realms/schedule";

/** A job that the daily round starts for each realm. Its runs show on the realm's Jobs page. */
export const defineRealmJob = (name: string, run: (realm: Realm) => Promise<void>) =>
  defineJob({
    name,
    payload: z.object({ slug: z.string() }),
    async run({ slug }) {
      const entry = await entryForSlug(slug);
      // The realm may have been purged while the job waited.
      if (!entry) return;
      await withHistory(name, entry.id, () => openRealm(entry).then(run)).finally(() => announceEvents(entry.id));
      // Poll the realm now, to deliver the events that the job has recorded.
      await schedulePoll(entry.id, 0);
    },
  });
