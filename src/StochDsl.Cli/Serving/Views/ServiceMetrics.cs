using Prometheus;
using StochDsl.Hosting;
using StochDsl.Runtime;
using StochDsl.Runtime.Contracts;

namespace StochDsl.Cli.Serving.Views;

/// <summary>The answer of <c>/metrics</c>. All but the steps' durations are read when they are asked for.</summary>
internal sealed class ServiceMetrics
{
    private readonly CollectorRegistry registry = Metrics.NewCustomRegistry();
    private readonly ControllerService service;
    private readonly Counter steps, skipped;
    private readonly Gauge isAuto, stepTime, status, alert, measured, applied, input, manual, promised, observed;
    private long timedSteps;

    public ServiceMetrics(ControllerService service)
    {
        this.service = service;
        MetricFactory make = Metrics.WithCustomRegistry(registry);
        steps = make.CreateCounter("stochdsl_steps_total", "Steps since the start.");
        skipped = make.CreateCounter("stochdsl_skipped_steps_total", "Steps that were late, and gave no command.");
        isAuto = make.CreateGauge("stochdsl_auto", "1 in auto, and 0 in shadow.");
        stepTime = make.CreateGauge("stochdsl_last_step_timestamp_seconds", "When the newest step was due.");
        status = make.CreateGauge("stochdsl_status", "1 for the status of the newest plan.", "status");
        alert = make.CreateGauge("stochdsl_alert", "1 while an alert holds.", "kind", "signal");
        measured = make.CreateGauge("stochdsl_measured", "The newest reading, or NaN.", "signal");
        applied = make.CreateGauge("stochdsl_applied", "What the plant got, or NaN.", "signal");
        input = make.CreateGauge("stochdsl_input", "What the controller asks for, sent or not.", "signal");
        manual = make.CreateGauge("stochdsl_manual", "1 for an input in manual.", "signal");
        promised = make.CreateGauge("stochdsl_promised_ratio", "How often a bound is to hold.", "constraint", "component");
        observed = make.CreateGauge("stochdsl_observed_ratio", "How often it has held when it was pressed.", "constraint", "component");
        Histogram durations = make.CreateHistogram("stochdsl_step_duration_seconds", "How long the controller takes for a step.",
            new HistogramConfiguration { Buckets = Histogram.ExponentialBuckets(start: 1e-5, factor: 10, count: 7) });
        service.StatusChanged += (_, changed) =>
        {
            if (changed.StepTime is not null && Interlocked.Exchange(ref timedSteps, changed.Steps) < changed.Steps)
            {
                durations.Observe(changed.StepDuration.TotalSeconds);
            }
        };
        registry.AddBeforeCollectCallback(Update);
    }

    public Task WriteAsync(Stream stream, CancellationToken cancellation) => registry.CollectAndExportAsTextAsync(stream, cancellation);

    private static void SetEach(Gauge gauge, IReadOnlyDictionary<string, double> values)
    {
        foreach ((string signal, double value) in values)
        {
            gauge.WithLabels(signal).Set(value);
        }
    }

    /// <summary>What has once held stays, as 0, so that a rule sees it end.</summary>
    private static void Mark(Gauge gauge, string[][] holding)
    {
        foreach (string[] labels in gauge.GetAllLabelValues().Concat(holding).ToArray())
        {
            gauge.WithLabels(labels).Set(holding.Any(held => held.SequenceEqual(labels)) ? 1 : 0);
        }
    }

    private void Update()
    {
        ServiceStatus now = service.Status;
        steps.IncTo(now.Steps);
        skipped.IncTo(now.SkippedSteps);
        isAuto.Set(now.Mode == ServiceMode.Auto ? 1 : 0);
        stepTime.Set((now.StepTime?.ToUnixTimeMilliseconds() ?? 0) / 1000.0);
        Mark(status, [[now.Status.Key()]]);
        Mark(alert, [.. now.Alerts.Select(held => new[] { held.Kind, held.Signal ?? "" })]);
        Mark(manual, [.. now.Manual.Select(name => new[] { name })]);
        SetEach(measured, now.Measured);
        SetEach(applied, now.Applied);
        SetEach(input, now.Input);
        foreach (BoundMargin margin in service.WithController(controller => controller.GetMargins().ToArray()))
        {
            promised.WithLabels(margin.Constraint, $"{margin.Component}").Set(margin.PromisedRate);
            observed.WithLabels(margin.Constraint, $"{margin.Component}").Set(margin.ObservedRate);
        }
    }
}
