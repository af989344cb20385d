"""What one process counts for Prometheus. No label names a person or a device."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector


class Metrics:
    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self.messages = Counter(
            "cardiophase_messages",
            "Messages from devices, by what became of them",
            ["kind", "outcome"],
            registry=registry,
        )
        self.batch_s = Histogram("cardiophase_batch_seconds", "Time to check and commit a batch", registry=registry)
        self.webhooks = Counter("cardiophase_webhook_calls", "Calls of the webhook", ["outcome"], registry=registry)
        self.alerts = Gauge(
            "cardiophase_alerts_waiting", "Red tests that the webhook has yet to take", registry=registry
        )
        self.notices = Counter("cardiophase_notices", "Alerts by e-mail or messenger", ["outcome"], registry=registry)
        self.notices_waiting = Gauge("cardiophase_notices_waiting", "Alerts that have yet to go out", registry=registry)
        self.broker = Gauge("cardiophase_broker_connected", "1 while the broker is in reach", registry=registry)
        for outcome in ("stored", "duplicate", "rejected", "failed"):
            self.messages.labels("test", outcome)
