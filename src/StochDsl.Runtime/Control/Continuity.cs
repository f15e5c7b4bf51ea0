using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Recordings;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Storage;

namespace StochDsl.Runtime.Control;

/// <summary>Carries what a controller remembers across a restart, and across a change of its model.</summary>
/// <param name="publish">Has the controller take up its params.</param>
internal sealed class Continuity(string problem, IReadOnlyList<string> measured, Instance instance, ParamStore parameters, IEstimator estimator, MarginKeeper margins, Planner planner, Action publish)
{
    private string[]? slots;

    /// <summary>A state may be saved at every step, and the model seldom changes.</summary>
    private (LearnedModel? Model, string Fingerprint) last = (null, "");

    /// <summary>Changes the model so that the forecast at the present operating point, the margins and the plan in force stay as they are.</summary>
    public void Bridge(Action adopt)
    {
        (double[] forecast, double[] distances, Memory before) = (estimator.SteadyForecast(), margins.Distances(), new Memory());
        planner.Keep(before);
        margins.Keep(before);
        adopt();
        Memory after = new(before.Values);
        planner.Keep(after);
        margins.Keep(after);
        Match(forecast, distances);
    }

    public StateFile Save()
    {
        Memory memory = new();
        parameters.Keep(memory);
        estimator.Keep(memory);
        margins.Keep(memory);
        planner.Keep(memory);
        memory.Keep("handover.forecast", estimator.SteadyForecast());
        memory.Keep("handover.distances", margins.Distances());
        slots ??= [.. Enumerable.Range(0, instance.Layout.FirstDefined).Select(instance.Layout.NameOf)];
        if (instance.Model is LearnedModel model && !ReferenceEquals(model, last.Model))
        {
            last = (model, Fingerprint.Of([], model.Weights()));
        }

        return new(problem, instance.Layout.Horizon, [.. measured], slots, last.Fingerprint, memory.Values);
    }

    /// <returns>Whether the state is of the model in use. If not, it is bridged to it.</returns>
    /// <exception cref="RecordingException">The state is of another problem. Nothing has changed.</exception>
    public bool Restore(StateFile state, string name)
    {
        (StateFile own, Memory memory) = (Save(), new Memory(state.Values));
        if (own.Misfit(state) is string cause)
        {
            throw StateFile.Json.Refusal(Fault.ForeignFile, name, cause);
        }

        (double[] before, (double[] passed, double[] coming)) = ([.. parameters.Values], parameters.Keep(memory));
        if ((parameters.TrySetAll(coming) ?? parameters.TrySetAll(passed)) is string fault)
        {
            parameters.TrySetAll(before);
            throw StateFile.Json.Refusal(Fault.ForeignFile, name, $"The state's params do not suit the problem: {fault}.");
        }

        publish();
        estimator.Reset();
        estimator.Keep(memory);
        margins.Keep(memory);

        // Judging the step that has passed needs the deviations of a plan from its estimate.
        if (estimator.IsRunning)
        {
            planner.Budget.Start();
            planner.Solve(estimator.Estimate, estimator.Applied, margins.Shifts, new double[instance.Layout.Inputs]);
        }

        planner.ForgetWarmStart();
        planner.Keep(memory);
        if (state.Model != own.Model)
        {
            Match(state.Values["handover.forecast"], state.Values["handover.distances"]);
        }

        parameters.TrySetAll(coming);
        return state.Model == own.Model;
    }

    private void Match(double[] forecast, double[] distances)
    {
        estimator.MatchForecast(forecast);
        margins.Match(distances);
    }
}
