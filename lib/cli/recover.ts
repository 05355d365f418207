import type { Command } from "commander";
import { recover, recoverDeployment, resetSecondFactors, setEmail, signInLink } from "@/lib/maintenance/recovery";
import { rotateSigningKeys } from "@/lib/oauth/signing-keys";
import { SYSTEM } from "@/lib/operations/caller";
import { AppError } from "@/lib/platform/errors";
import { parse } from "@/lib/platform/validation";
import { transferControlPlane } from "@/lib/provisioning/control-plane/lifecycle";
import { getRealm, listRealms } from "@/lib/provisioning/control-plane/realm";
import { updateRealm } from "@/lib/provisioning/control-plane/write";
import type { Realm } from "@/lib/realms/realm";
import { inviteeSchema, issueAdminInvite } from "@/lib/signin/admin-invites";
import { type Context, openDeployment, print } from "./context";

/** Adds `gjallar recover` and its verbs. */
export function addRecoverCommand(program: Command, context: () => Context): void {
  const command = program.command("recover").description("ways back in; each is audited");
  command.hook("preAction", () => openDeployment(context()));
  addRealmVerbs(command);
  addDeploymentVerbs(command);
}

function addRealmVerbs(parent: Command): void {
  const verb = (name: string, description: string) =>
    parent.command(name).description(description).option("--realm <slug>", "the realm", "system");
  const userVerb = (name: string, description: string) =>
    verb(name, description).requiredOption("--user <name>", "a user name or an email address");

  verb("bootstrap-admin", "print and mail a single-use link that makes its holder an admin")
    .requiredOption("--email <address>", "whose account; it is created if there is none")
    .option("--user-name <name>", "for a new account")
    .option("--locale <language>", "of the mail: en or de")
    .action(async ({ realm, ...options }) => {
      const invitee = parse(inviteeSchema, options);
      const link = await recover(realm, "bootstrap-admin", (work) => issueAdminInvite(work, invitee));
      print(`Open this link to make ${invitee.email} an admin of ${realm}. It works once:`, link);
    });
  userVerb("magic-link", "print a link that signs a user in once").action(async ({ realm, user }) => {
    print(
      `This link signs ${user} in once, within 15 minutes:`,
      await recover(realm, "magic-link", (work) => signInLink(work, user)),
    );
  });
  userVerb("reset-2fa", "leave a user with only their password: no passkeys, second factors, sessions or links").action(
    async ({ realm, user }) => {
      await recover(realm, "reset-2fa", (work) => resetSecondFactors(work, user));
      print(`${user} is signed out everywhere, and signs in with their password alone.`);
    },
  );
  userVerb("set-email", "change a user's email address")
    .requiredOption("--email <address>", "the new address")
    .option("--verified", "vouch for it")
    .action(async ({ realm, user, email, verified }) => {
      await recover(realm, "set-email", (work) => setEmail(work, user, email, verified));
      print(`${user} now has the address ${email}.`);
    });
  verb("rotate-signing-key", "start signing with new keys").action(async ({ realm }) => {
    const { items } = await recover(realm, "rotate-signing-key", (work) => rotateSigningKeys.within(work, {}));
    print(...items.map(({ algorithm, id }) => `${algorithm} now signs with ${id}`));
  });
}

type DomainChange = (domains: string[], domain: string) => object;

const asPrimary: DomainChange = (domains, domain) => ({ domains: [...domains, domain], primaryDomain: domain });

const changeDomains = (verb: string, slug: string, domain: string, change: DomainChange) =>
  recoverDeployment(`realm ${verb}`, async (controlPlane) => {
    const { domains } = await getRealm.perform(controlPlane, SYSTEM, { slug });
    const updated = await updateRealm.perform(controlPlane, SYSTEM, { slug, ...change(domains, domain.toLowerCase()) });
    print(`${slug} is at ${updated.issuer}, and answers on ${updated.domains.join(", ")}.`);
  });

function addDeploymentVerbs(parent: Command): void {
  const realm = parent.command("realm").description("list realms, and change their domains");
  realm
    .command("list")
    .description("list every realm with its domains")
    .action(() => recoverDeployment("realm list", printRealms));

  const domainVerb = (name: string, description: string, change: DomainChange) =>
    realm
      .command(name)
      .description(description)
      .argument("<slug>")
      .argument("<domain>")
      .action((slug, domain) => changeDomains(name, slug, domain, change));
  domainVerb("add-domain", "make a realm answer on another host", (domains, domain) => ({
    domains: [...domains, domain],
  }));
  domainVerb("remove-domain", "take a host away from a realm", ([primaryDomain, ...others], domain) => {
    if (domain === primaryDomain) throw new AppError("protected", "This is the primary domain. Set another one first.");
    if (!others.includes(domain)) throw new AppError("not_found", `The realm has no domain ${domain}.`);
    return { domains: [primaryDomain, ...others.filter((other) => other !== domain)] };
  });
  domainVerb("set-primary-domain", "change a realm's issuer; this ends its passkeys", asPrimary);
  parent
    .command("realm-set-primary-domain")
    .description("another name for realm set-primary-domain")
    .argument("[slug]")
    .argument("[domain]")
    .option("--realm <slug>", "in place of the first argument")
    .option("--domain <host>", "in place of the second")
    .action((first, second, flags) => {
      const [slug, domain, ...extra] = [flags.realm, first, second, flags.domain].filter(Boolean);
      if (!domain || extra.length) throw new AppError("invalid_input", "Name one realm and one domain.");
      return changeDomains("set-primary-domain", slug, domain, asPrimary);
    });

  realm
    .command("set-server")
    .description("point a realm at its database's new address, which is read from GJALLAR_SERVER_URL")
    .argument("<slug>")
    .action((slug) =>
      recoverDeployment("realm set-server", async (controlPlane) => {
        const { server } = await updateRealm.perform(controlPlane, SYSTEM, {
          slug,
          serverUrl: process.env.GJALLAR_SERVER_URL ?? "",
        });
        print(`${slug} is now on ${server}.`);
      }),
    );

  parent
    .command("control-plane")
    .description("the realm that manages the others")
    .command("transfer")
    .description("make another realm the control plane")
    .argument("<slug>")
    .action((slug) =>
      recoverDeployment("control-plane transfer", async (controlPlane) => {
        print(
          `The control plane is now at ${(await transferControlPlane.perform(controlPlane, SYSTEM, { slug })).issuer}/admin/realms`,
        );
      }),
    );
}

async function printRealms(controlPlane: Realm): Promise<void> {
  for (const deleted of [false, true]) {
    let cursor: string | undefined;
    do {
      const page = await listRealms.perform(controlPlane, SYSTEM, { deleted, cursor });
      for (const { slug, domains, isControlPlane, isActive } of page.items) {
        const state = deleted ? "deleted" : isControlPlane ? "control plane" : isActive ? "active" : "inactive";
        print([slug, state, domains.join(",")].join("\t"));
      }
      cursor = page.nextCursor ?? undefined;
    } while (cursor);
  }
}
