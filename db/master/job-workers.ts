import { pgTable, text } from "drizzle-orm/pg-core";
import { createdAt } from "../columns";

/** The processes that are running a job, by the worker id under which the queue locks their jobs. */
export const jobWorkers = pgTable("job_workers", {
  id: text().primaryKey(),
  seenAt: createdAt(),
});
