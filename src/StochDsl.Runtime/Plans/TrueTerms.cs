using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Plans;

/// <summary>
/// Turns a filtered plan's coefficients on the innovations into those of the true signals on the causes: the initial error, and each step's
/// disturbances and sensor noise. Each innovation is a mix of those, and so is the error that is left.
/// </summary>
internal sealed class TrueTerms
{
    private readonly Instance instance;
    private readonly Layout layout;
    private readonly ErrorWalk walk;
    private readonly Table<double> innovations;

    public TrueTerms(Instance instance)
    {
        (this.instance, layout, walk) = (instance, instance.Layout, new ErrorWalk(instance.Layout, instance.Values, instance.Noise, keepsRows: true));
        (innovations, Coefficients) = (new(layout.Terms, Count), new((layout.Horizon + 1) * layout.Declared, Count));
    }

    public int Count => walk.Errors.Capacity;

    /// <summary>A row for each step and signal.</summary>
    public Table<double> Coefficients { get; }

    /// <param name="estimated">The same rows for the estimates, on the innovations.</param>
    [MethodImpl(Hot)]
    public void Find(Uncertainty? start, ReadOnlyTable<double> estimated)
    {
        Array.Clear(innovations.All);
        Array.Clear(Coefficients.All);
        for (int k = 0, first = 0; k <= layout.Horizon; k++, first += layout.Declared)
        {
            walk.MoveTo(k, start);
            for (int sensor = 0; sensor < layout.Sensors.Length; sensor++)
            {
                if (walk.Read(k, sensor, start) is >= 0 and int term)
                {
                    walk.Errors.Innovation.CopyTo(innovations[term]);
                }
            }

            for (int cause = 0; cause < walk.Errors.Count; cause++)
            {
                ReadOnlySpan<double> error = walk.Errors.StageOf(walk.Errors[cause], instance.Values.Dynamics.FactorsAt(k));
                for (int signal = 0; signal < layout.Declared; signal++)
                {
                    Coefficients[first + signal, cause] = error[layout.SignalSlots[signal]];
                }
            }

            for (int row = first; row < first + layout.Declared; row++)
            {
                for (int term = 0; term < layout.TermsAtStep[k]; term++)
                {
                    Vectors.Add(estimated[row, term], innovations[term][..walk.Errors.Count], Coefficients[row]);
                }
            }
        }
    }
}
