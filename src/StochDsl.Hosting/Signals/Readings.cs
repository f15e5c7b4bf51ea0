using StochDsl.Hosting.Signals;
using StochDsl.Runtime;

namespace StochDsl.Hosting;

/// <summary>Collects what the plant says until the next step. Any thread may write to it at any time.</summary>
public sealed class Readings
{
    private readonly object gate = new();
    private readonly Controller controller;
    private readonly PlantSignals signals;
    private readonly ServiceClock clock;
    private readonly Inbox[] inboxes;
    private readonly Actuator[] actuators;
    private readonly Preview[] previews;
    private readonly Dictionary<string, ParamRequest> requests = [];

    /// <summary>The newest stamp that came with each signal.</summary>
    private readonly Dictionary<string, DateTimeOffset> stamps = [];

    internal Readings(Controller controller, PlantSignals signals, ServiceClock clock)
    {
        this.controller = controller;
        this.signals = signals;
        this.clock = clock;
        inboxes = [.. signals.Measured.Select(signal => new Inbox(signal, clock.Sample))];
        actuators = [.. signals.Inputs.Select(signal => new Actuator(signal, clock.Sample))];
        previews = [.. signals.Measured.Select(_ => new Preview(clock.Sample))];
    }

    /// <summary>Gives a reading of a measured signal, or says what an input really is.</summary>
    /// <param name="signal">As in the controller's <c>MeasurementNames</c> or <c>InputNames</c>.</param>
    /// <param name="value">NaN where the device has none, or its quality is bad.</param>
    /// <param name="measuredAt">The device's own stamp, if it has one. A reading that is old, or was given before, is then not new.</param>
    /// <exception cref="ArgumentException">There is no such signal.</exception>
    public void Set(string signal, double value, DateTimeOffset? measuredAt = null)
    {
        PlantSignal found = signals.Find(signal);
        double usable = Controller.IsUsable(value) && !controller.IsMissingCode(value) ? value : double.NaN;
        lock (gate)
        {
            if (found.IsInput)
            {
                actuators[found.Place].Report(usable, clock.Now);
            }
            else if (measuredAt is not DateTimeOffset stamp)
            {
                inboxes[found.Place].Put(usable, clock.Now);
            }
            else if (double.IsNaN(usable) || stamp != stamps.GetValueOrDefault(signal))
            {
                stamps[signal] = stamp;
                inboxes[found.Place].Put(usable, clock.FromWallClock(stamp));
            }
        }
    }

    /// <summary>Gives the values of a known signal from the next step on, one for each step. They serve until they run out.</summary>
    /// <exception cref="ArgumentException">There is no such known signal.</exception>
    public void SetPreview(string signal, ReadOnlySpan<double> values)
    {
        PlantSignal found = signals.Find(signal);
        if (found.Kind != SignalKind.Known)
        {
            throw new ArgumentException($"{signal} is no known signal, so it has no preview.", nameof(signal));
        }

        lock (gate)
        {
            previews[found.Place].Put([.. values]);
        }
    }

    /// <summary>Changes a param at the next step. A value that the problem refuses raises an alert, and the old one stays.</summary>
    /// <param name="source">Where it comes from, for the journal.</param>
    /// <exception cref="ArgumentException">There is no such param.</exception>
    public void SetParam(string name, ReadOnlySpan<double> values, string source = "link")
    {
        _ = controller.GetParam(name);
        lock (gate)
        {
            requests[name] = new ParamRequest(name, [.. values], source);
        }
    }

    /// <param name="isFirst">A first step may use readings of any age, since slow devices seldom speak within the same step.</param>
    internal Arrivals Take(TimeSpan due, bool isFirst)
    {
        lock (gate)
        {
            TimeSpan now = clock.Now;
            ReadOnlyMemory<double>[] coming = [.. previews.Select(preview => preview.At(due))];
            double[] measured = new double[inboxes.Length];
            for (int place = 0; place < measured.Length; place++)
            {
                double reading = inboxes[place].Take(now);
                if (double.IsNaN(reading) && !coming[place].IsEmpty)
                {
                    reading = coming[place].Span[0];
                }

                measured[place] = double.IsNaN(reading) && isFirst ? inboxes[place].Newest : reading;
            }

            ParamRequest[] changes = [.. requests.Values];
            requests.Clear();
            return new Arrivals(measured, [.. actuators.Select(actuator => actuator.Take(now))], coming, changes);
        }
    }

    internal double[] Positions()
    {
        lock (gate)
        {
            return [.. actuators.Select(actuator => actuator.Position)];
        }
    }

    internal long[] CountReports()
    {
        lock (gate)
        {
            return [.. actuators.Select(actuator => actuator.Reports)];
        }
    }

    /// <summary>Takes an input to stand at a value, unless its device has spoken meanwhile.</summary>
    /// <param name="reports">Its count when that value was sent.</param>
    internal void Assume(int input, double value, long reports)
    {
        lock (gate)
        {
            if (actuators[input].Reports == reports)
            {
                actuators[input].Move(value, clock.Now);
            }
        }
    }

    /// <summary>Drops what was said before a long stop.</summary>
    internal void Forget()
    {
        lock (gate)
        {
            Array.ForEach(inboxes, inbox => inbox.Put(double.NaN, clock.Now));
            Array.ForEach(actuators, actuator => actuator.Forget());
        }
    }

    /// <param name="first">When the step of the first value was due.</param>
    internal void RestorePreview(int place, double[] values, TimeSpan first)
    {
        lock (gate)
        {
            previews[place].Put(values, first);
        }
    }
}
