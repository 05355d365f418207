import Bowser from "bowser";

/** The browser and operating system, without versions so that an update does not count as a new device. */
export function browserAndSystem(userAgent: string): { browser?: string; system?: string } {
  const { browser, os } = Bowser.parse(userAgent || "-");
  // Native apps send a name of their own, such as Shop/2.1.
  return { browser: browser.name || userAgent.split(/[/\s]/, 1)[0]?.slice(0, 40), system: os.name };
}
