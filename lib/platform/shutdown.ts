import { log } from "./log";

/** Collects what must be closed, and closes it in the reverse order of opening. */
export class Shutdown {
  private readonly steps: (() => unknown)[] = [];
  private running = Promise.resolve();
  hasBegun = false;

  add(step: () => unknown): void {
    this.steps.push(step);
  }

  /** A second caller waits for the first, so that nobody exits while a step is under way. */
  run(): Promise<void> {
    this.hasBegun = true;
    this.running = this.running.then(() => this.runSteps());
    return this.running;
  }

  private async runSteps(): Promise<void> {
    for (let step = this.steps.pop(); step; step = this.steps.pop()) {
      try {
        await step();
      } catch (err) {
        log().error({ err }, "A step of the shutdown failed");
      }
    }
  }
}
