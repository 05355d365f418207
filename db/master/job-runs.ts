import { index, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment } from "../columns";
import { realms } from "./realms";

export const jobRuns = pgTable(
  "job_runs",
  {
    id: id(),
    job: text().notNull(),
    /** Null for a job of the whole deployment. */
    realmId: text().references(() => realms.id, { onDelete: "cascade" }),
    startedAt: createdAt(),
    finishedAt: moment(),
    error: text(),
  },
  (t) => [index().on(t.realmId, t.job, t.startedAt)],
);
