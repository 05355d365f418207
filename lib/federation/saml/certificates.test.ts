import { X509Certificate } from "node:crypto";
import { expect, test } from "vitest";
import { newSigningKey } from "@/lib/testing/upstreams";
import { certificateField } from "./certificates";

const { signingCert } = await newSigningKey();

test.each([
  // The bit string that holds the key, and the sequence within it.
  ["key", Buffer.from("0382010f0030", "hex"), 5],
  // The tag and length of the second time, which follows the first one's Z.
  ["end date", Buffer.from("Z\x17\x0d"), 5],
])("a certificate whose %s cannot be read is refused", (_, marker, offset) => {
  const bytes = Buffer.from(new X509Certificate(signingCert).raw);
  expect(certificateField.safeParse(bytes.toString("base64")).success).toBe(true);
  bytes.write("x", bytes.lastIndexOf(marker, 400) + offset);
  expect(new X509Certificate(bytes).subject).toBe("CN=Upstream");
  expect(certificateField.safeParse(bytes.toString("base64")).error.issues).toMatchObject([
    { message: "This is not an X.509 certificate." },
  ]);
});
