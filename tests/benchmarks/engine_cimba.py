"""M/M/1 in cimba, which keeps only the lead time."""

import cimba as cb

# Each call of cimba has a fixed cost, so it is given a longer run to show its inner loop.
LONGER = 20


class Queue(cb.Model):
    gaps: cb.Input[float] = cb.inputs.dist.exponential(mean=1.25)
    services: cb.Input[float] = cb.inputs.dist.exponential(mean=1.0)
    waiting: cb.Store[float]
    served: int = 0
    total: float = 0.0
    operations: cb.Output[float]
    lead_time: cb.Output[float]

    @cb.process
    def source(self):
        while True:
            cb.hold(self.gaps.next())
            self.waiting.put(cb.now())

    @cb.process
    def server(self):
        while True:
            born = self.waiting.get()
            cb.hold(self.services.next())
            self.served += 1
            self.total += cb.now() - born

    @cb.on_end
    def report(self):
        self.operations = self.served
        self.lead_time = self.total / self.served


def queue(length):
    model = Queue()

    def run(seed):
        window = cb.Window(duration=LONGER * length)
        found = cb.Experiment(model, window=window, seed=seed).run(workers=1)[model]
        return found.operations.values.item(), found.lead_time.values.item()

    return run
