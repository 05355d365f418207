import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { verifyChain } from "@/lib/audit/verify";
import { realmBySlug } from "@/lib/realms/resolve";
import { useDeployment } from "@/lib/testing/deployment";
import { chance } from "@/lib/testing/fuzz";
import { ACTORS, drawMove } from "@/lib/testing/model/actors";
import { groupsOf, heldBy, isLive, isMember, readFacts, withinReachOf } from "@/lib/testing/model/facts";
import { createWorld } from "@/lib/testing/model/world";

useDeployment();

/** Each run has a realm and a seed of its own. */
const RUNS = Number(process.env.MODEL_RUNS ?? 1);
const STEPS = 100;

const TURNS = Object.entries(ACTORS).flatMap(([name, { weight = 1 }]) => Array(weight).fill(name));

const beyond = (privileges, allowed) => privileges.filter((one) => !allowed.includes(one));

function assertNoPowerMoved(actor, holds, before, after) {
  if (holds.includes("realm:admin")) return;
  for (const { id, user_name } of after.users) {
    const [was, is] = [before, after].map((facts) => [facts, facts.users.find((user) => user.id === id)]);
    const [could, can] = [withinReachOf(...was), withinReachOf(...is)];
    // A directory that enables its user again, or an organization its member, gives back what an admin had given.
    const regained = actor.keepsOff ? heldBy(...was) : could;
    const gained = [...beyond(can, could), ...beyond(heldBy(...is), regained)];
    expect(beyond(gained, holds), `what ${user_name} has gained`).toEqual([]);
    if (actor.keepsOff) expect(beyond(beyond(could, can), holds), `what ${user_name} has lost`).toEqual([]);
  }
}

/** Tries a user's refresh tokens, and a new sign-in for one organization. Resolves to whether any token was issued. */
async function probeTokens({ web, tokens, browserOf }, facts, user, slug) {
  const held = tokens.get(user.id) ?? tokens.set(user.id, new Map()).get(user.id);
  const scope = "openid offline_access groups roles billing";
  const attempts = [...held].map(([organization, token]) => [organization, () => web.refresh(token)]);
  const who = { browser: browserOf(user), username: user.user_name };
  attempts.push([slug, () => web.signIn({ scope, organization: slug }, who)]);
  let isIssued = false;
  for (const [organization, attempt] of attempts) {
    held.delete(organization);
    const reply = await attempt().catch(() => undefined);
    if (!reply) continue;
    isIssued = true;
    held.set(organization, reply.refresh_token);
    const { act_org_slug: active, resource_access } = decodeJwt(reply.access_token);
    expect(isLive(user) && (!active || isMember(facts, user, active)), `${user.user_name} may have a token`).toBe(true);
    const groups = groupsOf(facts, user, active);
    const { groups: claimed = [] } = await web.userinfo(reply.access_token);
    expect(claimed.toSorted(), `the groups of ${user.user_name} for ${active}`).toEqual(
      groups.map(({ name }) => name).sort(),
    );
    const roles = facts.roles
      .filter(({ group_id }) => groups.some(({ id }) => id === group_id))
      .map(({ name }) => name);
    expect(
      beyond(
        Object.values(resource_access ?? {}).flatMap((api) => api.roles),
        roles,
      ),
    ).toEqual([]);
  }
  return isIssued;
}

/** What has happened in all runs so far. One run alone may never draw a move that is accepted from some actor. */
const seen = new Set();

test.for(Array.from({ length: RUNS }, (_, run) => run))(
  "random actors keep every guard, in run %i",
  { timeout: 900_000 },
  async (run) => {
    const world = await createWorld();
    const opened = await realmBySlug(world.realm.slug);
    const { pick } = chance(`model run ${run}`);
    const history = [];
    let facts = await readFacts(world.realm);
    try {
      for (let serial = 0; serial < STEPS; serial++) {
        const name = pick(TURNS);
        const actor = ACTORS[name];
        const [verb, act] = pick(Object.entries(actor.moves));
        const [move, before] = [drawMove({ world, facts, pick, serial }), facts];
        history.push(`${serial}: ${name} ${verb} (${move.user.user_name}, ${move.group.name}, ${move.name})`);
        const isAccepted = await act(move);
        history.push(`${history.pop()}: ${isAccepted ? "accepted" : "refused"}`);
        facts = await readFacts(world.realm);

        assertNoPowerMoved(actor, actor.holds(before, world), before, facts);
        expect(
          facts.users.some((user) => heldBy(facts, user).includes("realm:admin")),
          "an admin is left",
        ).toBe(true);
        const user = facts.users.find(({ id }) => id === move.user.id);
        const isIssued = await probeTokens(world, facts, user, pick([move.slug, move.slug, undefined]));
        expect((await verifyChain(opened)).problem).toBeUndefined();
        seen.add(`${name} accepted: ${isAccepted}`).add(`issued: ${isIssued}`);
      }
    } catch (error) {
      error.message += `\n\nThe last steps:\n${history.slice(-12).join("\n")}`;
      throw error;
    }
    const expected = [...Object.keys(ACTORS).map((name) => `${name} accepted: true`), "a User Manager accepted: false"];
    if (run === RUNS - 1)
      expect([...seen]).toEqual(expect.arrayContaining([...expected, "issued: true", "issued: false"]));
    await expect.poll(() => verifyChain(opened)).toMatchObject({ unsealed: 0 });
  },
);
