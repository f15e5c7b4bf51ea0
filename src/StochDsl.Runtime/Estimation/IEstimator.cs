using StochDsl.Runtime.Problem;

namespace StochDsl.Runtime.Estimation;

/// <summary>Turns measurements and applied inputs into the estimate that a plan starts from. It holds all that a controller remembers of the plant.</summary>
internal interface IEstimator
{
    /// <summary>Whether there has been a measurement since the last reset.</summary>
    bool IsRunning { get; }

    /// <summary>At the newest measurement.</summary>
    Estimate Estimate { get; }

    /// <summary>Whether a prediction stood in for a part of the newest measurement.</summary>
    bool Bridged { get; }

    /// <summary>The input in force.</summary>
    ReadOnlySpan<double> Applied { get; }

    /// <summary>The disturbance that acted during the step before the newest measurement.</summary>
    ReadOnlySpan<double> LastDisturbance { get; }

    /// <summary>The stage vector of that step, as far as the newest measurement shows it.</summary>
    ReadOnlySpan<double> PassedStage { get; }

    /// <summary>What the next measurement's known signals are followed by.</summary>
    Previews Previews { get; }

    /// <summary>Whether these slots of <see cref="PassedStage"/> rest on measurements, with no prediction standing in.</summary>
    bool WasSeen(ReadOnlySpan<int> slots);

    /// <summary>The estimator that serves a problem.</summary>
    static IEstimator For(Instance instance) => new WindowEstimator(instance);

    /// <summary>Moves on to the step of a measurement.</summary>
    /// <param name="measured">All measured signals, or the outputs alone.</param>
    Estimate Observe(ReadOnlySpan<double> measured);

    void SetApplied(ReadOnlySpan<double> input);

    /// <summary>Forgets everything. The next measurement is taken as having been held.</summary>
    void Reset();

    /// <summary>Starts from earlier measurements, each of <paramref name="width"/> values, and the input applied after each.</summary>
    void Reset(ReadOnlySpan<double> measurements, int width, ReadOnlySpan<double> inputs);

    /// <summary>Starts from a value for each state slot. The next measurement is of the same step, and replaces its part.</summary>
    void ResetToState(ReadOnlySpan<double> state);

    /// <summary>Follows the instance to a new model.</summary>
    void ModelChanged();
}
