import { createSocket } from "node:dgram";
import dns from "node:dns/promises";
import { once } from "node:events";
import { expect, onTestFinished, test } from "vitest";
import { resolveHost } from "./resolve";

/** A name server on loopback. It is silent about slow.test, and gives any other name one IPv4 address. */
async function useNameServer() {
  const socket = createSocket("udp4", (query, { port, address }) => {
    if (query.includes("slow")) return;
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const asksForIpv4 = question.readUInt16BE(question.length - 4) === 1;
    const header = [query[0], query[1], 0x81, 0x80, 0, 1, 0, Number(asksForIpv4), 0, 0, 0, 0];
    const answer = asksForIpv4 ? [0xc0, 12, 0, 1, 0, 1, 0, 0, 0, 60, 0, 4, 127, 0, 0, 9] : [];
    socket.send(Buffer.from([...header, ...question, ...answer]), port, address);
  }).bind(0, "127.0.0.1");
  await once(socket, "listening");
  const before = dns.getServers();
  dns.setServers([`127.0.0.1:${socket.address().port}`]);
  onTestFinished(() => {
    dns.setServers(before);
    socket.close();
  });
}

test("names that get no answer hold up no other, and end with their request", async () => {
  await useNameServer();
  const request = new AbortController();
  let ended = 0;
  const slow = Array.from({ length: 8 }, () => resolveHost("slow.test", false, request.signal).catch(() => ended++));
  expect(await resolveHost("good.test", false, new AbortController().signal)).toEqual([
    { address: "127.0.0.9", family: 4 },
  ]);
  expect(ended).toBe(0);
  request.abort();
  await Promise.all(slow);
  expect(ended).toBe(8);
});
