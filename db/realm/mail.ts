import { sql } from "drizzle-orm";
import { boolean, index, pgTable, text } from "drizzle-orm/pg-core";
import { id, moment } from "../columns";
import { delivery } from "./delivery";
import { users } from "./principals";

/** The mail outbox, which is also the log of sent mail. */
export const mails = pgTable(
  "mails",
  {
    id: id(),
    /** The name of the mail's template. */
    kind: text().notNull(),
    userId: text().references(() => users.id, { onDelete: "cascade" }),
    email: text().notNull(),
    emailKey: text().notNull(),
    subject: text().notNull(),
    /** The whole message, whose link or code is a secret. Null once it is sent or given up. */
    sealedMessage: text(),
    /** When the mail's link or code expires. */
    expiresAt: moment(),
    /** Someone is waiting for the mail in order to sign in. */
    isUrgent: boolean().notNull(),
    ...delivery(),
  },
  (t) => [
    index().on(t.isUrgent, t.nextAt).where(sql`${t.state} = 'pending'`),
    index().on(t.createdAt),
    index().on(t.userId),
    index().on(t.emailKey),
  ],
);
