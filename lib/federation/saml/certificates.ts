import { X509Certificate } from "node:crypto";
import { z } from "zod";

export const MAX_CERTIFICATES = 10;

/** Parses PEM or bare base64, with any line endings. Undefined if the text is not a certificate. */
export function readCertificate(text: string): X509Certificate | undefined {
  try {
    const certificate = new X509Certificate(Buffer.from(text.replace(/-----[A-Z ]+-----|[\s\uFEFF]/g, ""), "base64"));
    // OpenSSL reads the key and the dates only when they are asked for, and a damaged one fails then.
    return certificate.publicKey && !Number.isNaN(Date.parse(certificate.validTo)) ? certificate : undefined;
  } catch {
    return undefined;
  }
}

export const certificateField = z
  .string()
  .max(16_384)
  .refine((text) => text.split("-----BEGIN").length <= 2, { message: "Give each certificate by itself.", abort: true })
  .refine((text) => readCertificate(text), { message: "This is not an X.509 certificate.", abort: true })
  .refine(
    (text) => (readCertificate(text)?.publicKey.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048,
    "Use a certificate with an RSA key of at least 2048 bits.",
  )
  .overwrite((text) => readCertificate(text)?.toString() ?? text);

export function describeCertificate(pem: string) {
  const { subject = "", validTo, fingerprint256 } = new X509Certificate(pem);
  return { subject: subject.replaceAll("\n", ", "), expiresAt: new Date(validTo), fingerprint: fingerprint256 };
}
