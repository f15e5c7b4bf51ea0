using StochDsl.Runtime.Contracts;
using StochDsl.Runtime.Identification.Models;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;

namespace StochDsl.Runtime.Control;

/// <summary>How a signal answers when an input or a known signal is raised by 1 at step 0 and held.</summary>
/// <param name="Values">By step, until a little after it has settled. One that never settles has at most three horizons.</param>
/// <param name="Errors">The standard error of each: 0 for a written model, and NaN where it is not known.</param>
/// <param name="Settling">The step from which it stays near its final value, and that value. Null if it never does.</param>
internal sealed record StepResponse(string Driver, string Output, double[] Values, double[] Errors, (int Step, double Value)? Settling)
{
    /// <summary>A response has settled once it stays within this share of its peak around its final value.</summary>
    private const double SettlingBand = 0.02;

    /// <summary>It is followed for so many steps, and counts as settled if that takes under half of them.</summary>
    private const int MostSteps = 10_000;

    /// <summary>It is shown for so many times its settling time, and for at least so many steps.</summary>
    private const double Shown = 1.25;
    private const int FewestSteps = 10;

    /// <summary>A response that runs away is shown until it has grown by this factor.</summary>
    private const double MostGrowth = 1000;

    /// <summary>Less than this is rounding, as a share of the largest response to the same signal.</summary>
    private const double Negligible = 1e-12;

    /// <summary>Of each output and state to each input, then to each known signal. Those without any effect are left out.</summary>
    /// <param name="errorsOver">The errors beyond the rows that the model keeps, if they can be had.</param>
    public static IEnumerable<StepResponse> Of(Instance instance, Func<int, StepResponses>? errorsOver)
    {
        Layout layout = instance.Layout;
        int[] declared = [.. layout.SignalSlots.Take(layout.Declared)];
        int[] outputs = Array.FindAll(declared, slot => layout.KindOf(slot) is SignalKind.Output or SignalKind.State);
        int[] known = Array.FindAll(declared, slot => layout.KindOf(slot) == SignalKind.Known);
        StepResponses? later = null;
        foreach ((int driver, int slot) in Enumerable.Range(layout.States, layout.Actuators).Concat(known).Indexed())
        {
            double[][] courses = Follow(instance, slot, outputs);
            double least = Negligible * courses.Select(course => course.Take(StepResponses.MostRows).Max(Math.Abs)).DefaultIfEmpty().Max();
            foreach ((int output, double[] course) in outputs.Zip(courses).Where(pair => pair.Second.Any(value => Math.Abs(value) > least)))
            {
                (int Step, double Value)? settling = SettlingOf(course);
                int count = settling is var (step, _) ? Math.Max((int)(Shown * step), FewestSteps) + 1 : Unsettled(course, layout.Horizon);
                later = count > (later ?? instance.Model?.StepErrors)?.Rows ? errorsOver?.Invoke(count) : later;
                double[] errors = [.. Enumerable.Range(0, count).Select(k => ErrorAt(instance, later, k, output, driver))];
                yield return new StepResponse(layout.NameOf(slot), layout.NameOf(output), [.. course.Take(count)], errors, settling);
            }
        }
    }

    /// <summary>By output, then by step. A nonlinear model answers along its tangent, and one with curves by its linear part.</summary>
    private static double[][] Follow(Instance instance, int driver, int[] outputs)
    {
        Layout layout = instance.Layout;
        OpenLoop open = new(layout, instance.Values);
        double[] noConstants = new double[layout.Defined];
        double[][] courses = Array.ConvertAll(outputs, _ => new double[MostSteps]);

        // A known signal is a state, and so is each step of its preview. Its next value may act a step before it is there.
        bool isKnown = driver < layout.States;
        for (int slot = isKnown ? layout.NextState[driver] : driver; open.Stage[slot] == 0; slot = isKnown ? layout.NextState[slot] : slot)
        {
            open.Stage[slot] = 1;
        }

        for (int step = isKnown ? -1 : 0; step < MostSteps; step++)
        {
            StageDynamics dynamics = instance.Values.Dynamics;
            ReadOnlySpan<double> factors = instance.LearnedCurves is null ? dynamics.FactorsAt(Math.Max(step, 0)) : dynamics.LearnedFactors;
            layout.Formulation.Predict(factors, noConstants, open.Stage);
            for (int i = 0; i < outputs.Length && step >= 0; i++)
            {
                courses[i][step] = Magnitude.Clamp(open.Stage[outputs[i]]);
            }

            open.Advance();
        }

        return courses;
    }

    private static (int Step, double Value)? SettlingOf(double[] course)
    {
        double peak = course.Max(Math.Abs), final = course[^1];
        int step = Array.FindLastIndex(course, value => Math.Abs(value - final) > SettlingBand * peak) + 1;
        bool hasSettled = peak < Magnitude.Largest && 2 * step < course.Length;
        return hasSettled ? (step, Math.Abs(final) < Negligible * peak ? 0 : final) : null;
    }

    /// <summary>How many steps show a response that never settles. One that runs away would flatten its own start in three horizons.</summary>
    private static int Unsettled(double[] course, int horizon)
    {
        int count = StepResponses.RowsFor(horizon);
        if (course.Max(Math.Abs) < Magnitude.Largest)
        {
            return count;
        }

        double first = Math.Abs(Array.Find(course, value => value != 0));
        return Math.Min(Math.Max(Array.FindIndex(course, value => Math.Abs(value) > MostGrowth * first), FewestSteps + 1), count);
    }

    private static double ErrorAt(Instance instance, StepResponses? later, int step, int output, int driver)
    {
        if (instance.Model is not LearnedModel model)
        {
            return 0;
        }

        int place = instance.Layout.PlaceInKind[instance.Layout.Slots[output].Signal];
        double error = step < model.StepErrors.Rows ? model.StepError(step, place, driver) : later?[step, place, driver] ?? double.NaN;
        return Magnitude.IsUsable(error) ? error : double.NaN;
    }
}
