using System.Runtime.CompilerServices;
using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Nonlinear;

/// <summary>
/// Moves the inputs of a guess off the places where an equation is flat in them: a dead zone, a saturation, or u² at zero.
/// No linearisation there shows that the input could help, so a pump that is off would stay off for good.
/// </summary>
internal sealed class FlatInputs
{
    /// <summary>An input within this share of its span of zero is off, but for a solver's rounding.</summary>
    private const double Rounding = 1e-7;

    /// <summary>
    /// The moves that are tried, as shares of the input's span. The least that finds a slope is taken, or else the least of all.
    /// </summary>
    private readonly double[] moves = [0.03, -0.03, 0.15, -0.15, 0.4, -0.4, 0.8, -0.8];

    private readonly Instance instance;
    private readonly Layout layout;

    /// <summary>Each slope of a curved row, with each slot of an input that it is taken through.</summary>
    private readonly (int Entry, int Slot)[] slopes;

    private readonly double[] stage, factors;

    public FlatInputs(Instance instance)
    {
        this.instance = instance;
        layout = instance.Layout;
        Pattern pattern = layout.Structure.Equalities;

        // A learned curve has a slope everywhere.
        IReadOnlyList<int> rows = layout.Structure.Data is null ? layout.Structure.Nonlinear!.Rows : [];
        slopes =
        [
            .. from row in rows
               from entry in Enumerable.Range(pattern.Starts[row], pattern.Row(row).Length)
               from slot in InputsBehind(pattern.Indices[entry])
               select (entry, slot),
        ];
        stage = new double[layout.Width];
        factors = new double[pattern.Count];
    }

    /// <summary>Makes the inputs that are next to zero exactly that, so that a flat place shows.</summary>
    [MethodImpl(Hot)]
    public void DropRounding(Course guess)
    {
        for (int input = 0; input < layout.Actuators; input++)
        {
            double largest = 0;
            for (int k = 0; k < layout.Horizon; k++)
            {
                largest = Max(Math.Abs(guess[k, layout.States + input]), largest);
            }

            double negligible = Rounding * Min(instance.SpanOfInput(input), Max(largest, instance.Scales[layout.States + input]));
            for (int k = 0; k < layout.Horizon; k++)
            {
                ref double value = ref guess[k, layout.States + input];
                value = Math.Abs(value) <= negligible ? 0 : value;
            }
        }
    }

    /// <param name="guess">Where the dynamics have been linearised.</param>
    /// <returns>Whether any input has moved.</returns>
    [MethodImpl(Hot)]
    public bool Move(Course guess)
    {
        bool hasMoved = false;
        for (int k = 0; k < layout.Horizon; k++)
        {
            ReadOnlySpan<double> own = instance.Values.Dynamics.FactorsAt(k);
            foreach ((int entry, int slot) in slopes)
            {
                if (own[entry] == 0 && k + layout.Slots[slot].Shift >= 0)
                {
                    hasMoved |= Probe(guess, k, entry, slot);
                }
            }
        }

        return hasMoved;
    }

    private HashSet<int> InputsBehind(int first)
    {
        HashSet<int> reached = [first];
        for (int slot = first; slot >= layout.FirstDefined; slot--)
        {
            reached.UnionWith(reached.Contains(slot) ? layout.Structure.Equalities.Row(slot - layout.FirstDefined).ToArray() : []);
        }

        reached.RemoveWhere(slot => layout.KindOf(slot) != SignalKind.Input);
        return reached;
    }

    private bool Probe(Course guess, int step, int entry, int slot)
    {
        int input = layout.PlaceInKind[layout.Slots[slot].Signal];
        int chosenAt = step + layout.Slots[slot].Shift;
        StageDynamics dynamics = instance.Values.Dynamics;
        double span = instance.SpanOfInput(input);
        double chosen = double.NaN;
        foreach (double move in moves)
        {
            guess[step].CopyTo(stage);
            stage[slot] += move * span;
            if (stage[slot] < instance.InputLimits.Lowest[chosenAt, input] || stage[slot] > instance.InputLimits.Highest[chosenAt, input])
            {
                continue;
            }

            dynamics.FactorsAt(step).CopyTo(factors);
            dynamics.Curves!.Evaluate(step, stage, [], factors);
            bool hasSlope = factors[entry] != 0;
            if (Magnitude.AreUsable(factors) && (hasSlope || double.IsNaN(chosen)))
            {
                chosen = stage[slot];
            }

            if (hasSlope)
            {
                break;
            }
        }

        if (double.IsNaN(chosen))
        {
            return false;
        }

        guess[chosenAt, layout.States + input] = chosen;
        guess[step, slot] = chosen;
        dynamics.Linearise(step, guess[step], []);
        return true;
    }
}
