import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect, test } from "vitest";
import { ConnectionBudget } from "./connection-budget";

function budgetWith(limits) {
  const open = new Set();
  const peak = { total: 0 };
  const connect = (database) => {
    const connection = { database, isBusy: false, end: () => sleep(0).then(() => open.delete(connection)) };
    peak.total = Math.max(peak.total, open.add(connection).size);
    return connection;
  };
  return {
    open,
    peak,
    budget: new ConnectionBudget(connect, { total: 3, perDatabase: 2, idleMs: 60_000, waitMs: 60_000, ...limits }),
  };
}

test("in any interleaving each borrower gets a connection to its own database, alone and within the budget", async () => {
  const borrower = fc.record({
    database: fc.constantFrom("a", "b", "c", "d", "e"),
    start: fc.nat(4),
    hold: fc.nat(2),
    fails: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(borrower, { minLength: 5, maxLength: 25 }),
      fc.constantFrom(1, 60_000),
      async (borrowers, idleMs) => {
        const { budget, open, peak } = budgetWith({ idleMs });
        const seen = borrowers.map(async ({ database, start, hold, fails }) => {
          await sleep(start);
          const use = async (connection) => {
            const isFit = open.has(connection) && !connection.isBusy && connection.database === database;
            connection.isBusy = true;
            await sleep(hold);
            connection.isBusy = false;
            return fails ? Promise.reject(isFit) : isFit;
          };
          return budget.borrow(database, use).catch((result) => result);
        });
        expect(await Promise.all(seen)).toEqual(borrowers.map(() => true));
        expect(peak.total).toBeLessThanOrEqual(3);
        await budget.close();
      },
    ),
    { numRuns: 60 },
  );
});

test("connections open on first use, and close when idle", async () => {
  const { budget, open } = budgetWith({ idleMs: 1 });
  expect(open.size).toBe(0);
  expect(await budget.borrow("a", async () => open.size)).toBe(1);
  await expect.poll(() => open.size).toBe(0);
});

test("a busy database leaves room for others, and a wait does not last forever", async () => {
  const { budget } = budgetWith({ waitMs: 1 });
  for (const _ of [1, 2]) budget.borrow("busy", () => new Promise(() => {}));
  await expect(budget.borrow("busy", async () => "served")).rejects.toMatchObject({ code: "POOL_TIMEOUT" });
  expect(await budget.borrow("other", async () => "served")).toBe("served");
});
