import ipaddr from "ipaddr.js";
import { createTransport } from "nodemailer";

/**
 * How an `smtp://` URL's password is protected. Without `required`, a server that offers no STARTTLS, or anyone on the way
 * who strips that offer, would be sent it in the clear. `waived` is the operator's choice, by one of Nodemailer's options.
 */
export function tlsPolicyOf(smtpUrl: string): "required" | "waived" | "needless" {
  const { protocol, username, password, hostname, searchParams } = new URL(smtpUrl);
  if (protocol === "smtps:" || !(username || password) || isLoopback(hostname)) return "needless";
  const asked = searchParams.get("requireTLS");
  if (asked === "true") return "required";
  return asked === "false" || searchParams.get("ignoreTLS") === "true" ? "waived" : "required";
}

function isLoopback(hostname: string): boolean {
  const host = hostname.replace(/^\[|\]$/g, "").toLowerCase();
  const isAddress = ipaddr.IPv4.isValidFourPartDecimal(host) || ipaddr.IPv6.isValid(host);
  return host === "localhost" || (isAddress && ipaddr.process(host).range() === "loopback");
}

export function smtpTransport(smtpUrl: string) {
  const url = new URL(smtpUrl);
  // Set the option in the URL, since Nodemailer lets the URL's options override all others.
  if (tlsPolicyOf(smtpUrl) === "required") url.searchParams.set("requireTLS", "true");
  return createTransport({ url: url.href, connectionTimeout: 10_000, socketTimeout: 30_000 });
}

export type SmtpError = Error & { responseCode?: number; command?: string };

/** Whether the server has refused STARTTLS. A failed handshake, as on a bad certificate, has no response code. */
export const lacksStartTls = ({ command, responseCode }: SmtpError) => command === "STARTTLS" && Boolean(responseCode);

export const NO_STARTTLS = "It offers no STARTTLS, so the password in SMTP_URL was not sent.";
