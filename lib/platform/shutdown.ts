import { log } from "./log";

/** Collects what must be closed, and closes it in the reverse order of opening. */
export class Shutdown {
  private readonly steps: (() => unknown)[] = [];

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  async run(): Promise<void> {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      try {
        await step();
      } catch (err) {
        log().error({ err }, "A step of the shutdown failed");
      }
    }
  }
}
