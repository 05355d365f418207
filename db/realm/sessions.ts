import { index, pgTable, text } from "drizzle-orm/pg-core";
import { createdAt, id, moment, textList } from "../columns";
import { users } from "./principals";

/** The table's name and its first four columns are fixed by the Auth.js adapter. */
export const sessions = pgTable(
  "sessions",
  {
    /** The `sid` claim. */
    id: id(),
    tokenDigest: text("sessionToken").notNull().unique(),
    userId: text("userId")
      .notNull()
      .references(() => users.id, { onDelete: "cascade" }),
    expires: moment().notNull(),
    authTime: createdAt(),
    lastActiveAt: createdAt(),
    amr: textList(),
    ip: text(),
    userAgent: text(),
  },
  (t) => [index().on(t.userId)],
);
