import FakeTimers from '@sinonjs/fake-timers';

export const installClock = () =>
  FakeTimers.install({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });

/** Gives each test of a suite fake timers, and fails one that leaves a timer running. */
export function useClock() {
  let clock;
  beforeEach(() => {
    clock = installClock();
  });
  afterEach(() => {
    const left = clock.countTimers();
    clock.uninstall();
    if (left > 0) throw new Error(`${left} timers were left running`);
  });
  return {
    tick: (milliseconds) => clock.tickAsync(milliseconds),
    /** Lets time pass until the promise settles, and gives its value or reason, and when. */
    async settle(promise) {
      let settled;
      promise.then(
        (value) => (settled = { value, at: clock.now }),
        (error) => (settled = { error, at: clock.now }),
      );
      for (await clock.tickAsync(0); !settled; await clock.nextAsync()) {
        if (clock.countTimers() === 0) throw new Error('the promise never settles');
      }
      return settled;
    },
  };
}

export const sleep = (milliseconds, value?) =>
  new Promise((resolve) => setTimeout(resolve, milliseconds, value));
