using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Problem.Nonlinear;

/// <summary>
/// Integrates a flow over one step of a plan, with the slopes of its end in all that it starts from. Substeps follow the error,
/// and are implicit where the equations are stiff. It remembers nothing from call to call, and its work is bounded.
/// </summary>
internal sealed class FlowIntegrator
{
    /// <summary>Of a substep's estimated error, as a share of the signal's size.</summary>
    public const double Tolerance = 1e-6;

    /// <summary>The same for the slopes. At rest the values have no error, and only this shows that a substep is too long.</summary>
    private const double SlopeTolerance = 1e-4;

    /// <summary>An explicit method needs a substep for every three decay times, so beyond this many an implicit one is cheaper.</summary>
    private const double MostDecays = 60;

    /// <summary>
    /// A substep below this share of the step is at a corner or a singularity, where the slopes cannot be held to their tolerance.
    /// It is implicit, which keeps them bounded.
    /// </summary>
    private const double ShortShare = 1.0 / 200;

    /// <summary>Such a substep's slopes are not to be trusted where they miss their tolerance by this factor.</summary>
    private const double MostSlopeExcess = 100;

    /// <summary>A substep aims at this share of the length that would just pass, and changes by no more than this factor.</summary>
    private const double Safety = 0.85, MostChange = 5;

    /// <summary>
    /// A right side that switches without end, as dry friction does, never meets the tolerance. So substeps have a least length,
    /// which starts at this share of the step, and doubles after every so many tries.
    /// </summary>
    private const double Shortest = 1e-9, TriesToDouble = 24;

    /// <summary>The accuracy is missed once substeps that were too long have added this many times the tolerance.</summary>
    private const double MostExcess = 1e3;

    // The views live only as long as this does.
    private readonly Arena arena = new();
    private readonly RateEquations equations;
    private readonly ExplicitStep explicitStep;
    private readonly ImplicitStep implicitStep;
    private readonly Vec current, first, error;
    private readonly double[] durations, allowed;
    private readonly int[] slots;

    public FlowIntegrator(Formulation formulation, FlowInfo flow)
    {
        equations = new RateEquations(arena, formulation, flow);
        explicitStep = new ExplicitStep(arena, equations);
        implicitStep = new ImplicitStep(arena, equations);
        current = arena.Vector(equations.Length);
        first = arena.Vector(equations.Length);
        error = arena.Vector(equations.Length);
        durations = [.. flow.Durations];
        allowed = new double[equations.Signals];
        slots = [.. flow.Columns.Take(equations.Signals)];
    }

    /// <summary>A signal's value at the end, then its slope in each of the flow's columns.</summary>
    [MethodImpl(Inline)]
    public Vec EndOf(int signal) => current.From(signal * equations.Stride);

    /// <param name="sizes">For each slot, the least size that its error is measured against.</param>
    [MethodImpl(Hot)]
    public Accuracy Run(ReadOnlySpan<double> paramValues, int step, ReadOnlySpan<double> stage, ReadOnlySpan<double> sizes)
    {
        equations.LoadStart(stage, current);
        for (int i = 0; i < allowed.Length; i++)
        {
            allowed[i] = Tolerance * Max(sizes[slots[i]], Math.Abs(stage[slots[i]]));
        }

        double excess = 0;
        for (int phase = 0; phase < durations.Length; phase++)
        {
            equations.BeginPhase(phase, paramValues, step, sizes, stage);
            excess += Advance(durations[phase]);
        }

        return excess <= MostExcess ? Accuracy.Met : double.IsNaN(excess) ? Accuracy.Failed : Accuracy.Missed;
    }

    /// <returns>By how many tolerances the substeps that were too long have erred, or NaN where there is no solution.</returns>
    [MethodImpl(Hot)]
    private double Advance(double duration)
    {
        double left = duration;
        double length = duration;
        double excess = 0;
        double decay = EvaluateStart();
        bool isStiff = false;
        for (int tries = 0; ; tries++)
        {
            double least = tries == 0 ? 0 : duration * Shortest * Math.Pow(2, tries / TriesToDouble);
            bool isForced = length <= least;
            length = Min(Max(length, least), left);
            bool isShort = length < ShortShare * duration;
            isStiff |= isShort || isForced || decay * left > MostDecays;
            bool isSolved = Try(length, left, isStiff);
            (double ofValues, double ofSlopes) = MeasureError();
            double ratio = isSolved ? Math.Max(ofValues, isShort ? 0 : ofSlopes) : double.NaN;
            if (ratio <= 1 || isForced)
            {
                excess += ratio <= 1 ? 0 : ofValues;
                if (!isSolved || !(ofSlopes <= MostSlopeExcess))
                {
                    implicitStep.SteadySlopes(current, length);
                }

                Keep();
                left -= length;
                if (left <= 0 || double.IsNaN(excess))
                {
                    return excess;
                }

                decay = isStiff ? decay : ReuseLastRates();
            }

            double change = Safety * Math.Pow(ratio, -1 / (isStiff ? ImplicitStep.ErrorOrder : ExplicitStep.ErrorOrder));
            length *= change > 1 / MostChange ? Min(change, MostChange) : 1 / MostChange;

            // Equal substeps reach the end in as few tries, and with less error than a long one and a stub.
            length = left / Math.Ceiling(left / length);
        }
    }

    [MethodImpl(Inline)]
    private bool Try(double length, double left, bool isStiff)
    {
        if (isStiff)
        {
            return implicitStep.Take(current, length, left, allowed, error);
        }

        explicitStep.Take(current, first, length, error);
        return true;
    }

    /// <returns>The fastest decay there.</returns>
    [MethodImpl(Inline)]
    private double EvaluateStart()
    {
        Scale(equations.Point, 1, current, equations.Length);
        equations.Evaluate(first);
        return equations.FastestDecay();
    }

    [MethodImpl(Inline)]
    private double ReuseLastRates()
    {
        Scale(first, 1, explicitStep.Last, equations.Length);
        return equations.FastestDecay();
    }

    [MethodImpl(Inline)]
    private void Keep()
    {
        Scale(current, 1, equations.Point, equations.Length);
        for (int i = 0; i < allowed.Length; i++)
        {
            allowed[i] = Max(Tolerance * Math.Abs(current[i * equations.Stride]), allowed[i]);
        }
    }

    /// <summary>
    /// In tolerances, or NaN. The slopes are judged by the products of their errors from one signal to another and back,
    /// since those are the same in any units.
    /// </summary>
    [MethodImpl(Inline)]
    private (double OfValues, double OfSlopes) MeasureError()
    {
        Vec end = equations.Point;
        nint stride = equations.Stride;
        double ofValues = 0, errors = 0, slopes = 0, sum = 0;
        for (int i = 0; i < allowed.Length; i++)
        {
            double size = Max(allowed[i], Tolerance * Math.Abs(end[i * stride])) + double.Epsilon;
            ofValues = Max(Math.Abs(error[i * stride]) / size, ofValues);
            sum += error[i * stride] + end[i * stride];
            for (int j = 0; j <= i; j++)
            {
                nint there = (i * stride) + 1 + j, back = (j * stride) + 1 + i;
                errors += Math.Abs(error[there] * error[back]);
                slopes = Max(Math.Abs(end[there] * end[back]), slopes);
            }
        }

        // Zero times the sum carries a NaN, which a maximum would drop.
        return (ofValues + (0 * sum), Math.Sqrt(errors / Max(slopes, 1)) / SlopeTolerance);
    }
}
