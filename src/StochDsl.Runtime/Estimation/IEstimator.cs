using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Estimation;

/// <summary>Turns measurements and applied inputs into the estimate that a plan starts from. It holds all that a controller remembers of the plant.</summary>
internal interface IEstimator
{
    /// <summary>Whether there has been a measurement since the last reset.</summary>
    bool IsRunning { get; }

    /// <summary>Whether an input has been given or told since then.</summary>
    bool KnowsInput { get; }

    /// <summary>Those of the newest measurement.</summary>
    Innovations Innovations { get; }

    /// <summary>At the newest measurement.</summary>
    Estimate Estimate { get; }

    /// <summary>Whether a prediction stood in for a part of the newest measurement.</summary>
    bool Bridged { get; }

    /// <summary>The input in force.</summary>
    ReadOnlySpan<double> Applied { get; }

    /// <summary>The disturbance that acted during the step before the newest measurement.</summary>
    ReadOnlySpan<double> LastDisturbance { get; }

    /// <summary>What the next measurement's known signals are followed by.</summary>
    Previews Previews { get; }

    /// <summary>How likely it is that a row was broken at the step before the newest measurement: 0 or 1 where that was seen, and NaN where nothing can be said.</summary>
    BySide ChanceOfBreach(in BoundRow row);

    /// <summary>The estimator that serves a problem.</summary>
    static IEstimator For(Instance instance) => instance.Layout.IsFiltered ? new SensorEstimator(instance) : new WindowEstimator(instance);

    /// <summary>Moves on to the step of a measurement, under the params of the step that has passed.</summary>
    /// <param name="measured">All measured signals, or the outputs alone.</param>
    void Observe(ReadOnlySpan<double> measured);

    /// <summary>Completes the estimate under the params of the new step.</summary>
    Estimate Settle();

    void SetApplied(ReadOnlySpan<double> input);

    /// <summary>Forgets everything. The next measurement is taken as having been held.</summary>
    void Reset();

    /// <summary>Takes note, after a reset, that so many earlier measurements are about to be observed.</summary>
    /// <param name="isInputHeld">Whether one input was applied after all of them.</param>
    void ExpectHistory(int rows, bool isInputHeld)
    {
    }

    /// <summary>
    /// Says whether the loop has been calmed. Its biases then keep their usual pace, since a faster one costs delay margin.
    /// </summary>
    void SetCalmed(bool isCalmed)
    {
    }

    /// <summary>Starts from a value for each state slot. The next measurement is of the same step, and replaces its part.</summary>
    void ResetToState(ReadOnlySpan<double> state);

    /// <summary>Adds all that it has gathered.</summary>
    void Save(SavedValues saved);

    void Restore(SavedValues saved);

    /// <summary>
    /// What a learned model predicts of each output, biases included, if the signals had rested at their recent means.
    /// NaN where nothing can be matched to it. The next call overwrites it.
    /// </summary>
    ReadOnlySpan<double> SteadyForecast() => [];

    /// <summary>Moves the biases so that <see cref="SteadyForecast"/> is what another model's was.</summary>
    void MatchForecast(ReadOnlySpan<double> forecast)
    {
    }

    /// <summary>Follows the instance to a newly learned model.</summary>
    void ModelChanged()
    {
    }

    /// <summary>Follows a change of the matrices by params, and keeps what it has gathered.</summary>
    void MatricesChanged()
    {
    }
}
