import { z } from "zod";
import { withHistory } from "@/lib/platform/jobs/history";
import { defineJob } from "@/lib/platform/jobs/job";
import { announceEvents } from "@/lib/realms/changes";
import type { Realm } from "@/lib/realms/realm";
import { realmBySlug } from "@/lib/realms/resolve";
import { scheduleLook } from "@/lib/realms/schedule";

/** A job that the daily round starts for each realm. Its runs show on the realm's Jobs page. */
export const defineRealmJob = (name: string, run: (realm: Realm) => Promise<void>) =>
  defineJob({
    name,
    attempts: 3,
    payload: z.object({ slug: z.string() }),
    async run({ slug }) {
      const realm = await realmBySlug(slug);
      await withHistory(name, realm.id, () => run(realm)).finally(() => announceEvents(realm.id));
      // For the events that it has recorded.
      await scheduleLook(realm.id, 0);
    },
  });
