using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>
/// The change of variables u = K x + Λ v for the dynamics next(x) = A x + B u. It makes the cost a plain sum of squares in v, and keeps
/// the responses of an unstable plant bounded. The recursion runs on square roots, so that a heavy weight does not round the light ones away.
/// Backward from step N, with [Fu Fx] the root of the stage cost and Π that of the cost to go, rotations give
/// <code>
/// [Fu Fx; ΠB ΠA] → [U X; 0 Π],    Λ = U⁻¹,    K = -U⁻¹ X
/// </code>
/// A and B are sparse and never formed: the generated kernels apply them to four rows at a time.
/// </summary>
internal sealed class Riccati(Arena arena, Instance instance, Restraints restraints, CostRoot root, double[] pivots)
{
    /// <summary>Below this ratio the inputs keep their declared order, so that no rounding error decides which of two alike does a job.</summary>
    private const double MuchStronger = 1.5;

    private readonly Layout layout = instance.Layout;

    /// <summary>The rows of the step at hand, with the inputs first and then the state. Those of Π follow those of U.</summary>
    private readonly RootRows rows = new(arena, (2 * instance.Layout.FirstDisturbance) + (3 * root.Slots.Length), instance.Layout.FirstDisturbance);

    private readonly Table<double> gains = new(instance.Layout.Variables, instance.Layout.States), inputFactors = new(instance.Layout.Variables, instance.Layout.Inputs);
    private readonly Lanes[] stage = new Lanes[instance.Layout.Width];

    /// <summary>The largest column that each input has had, by which rounding is judged.</summary>
    private readonly double[] magnitudes = new double[instance.Layout.Inputs];

    /// <summary>The variables of each step in the order of their elimination, in which U is triangular.</summary>
    private readonly int[] order = new int[instance.Layout.Variables];

    /// <summary>K of each step, a variable a row.</summary>
    public ReadOnlyTable<double> Gains => gains;

    /// <summary>Λ of each step, a variable a row, with a column for each variable of that step.</summary>
    public ReadOnlyTable<double> InputFactors => inputFactors;

    /// <summary>Leaves U and X of each step in place of Λ and K, with rows of zeros where U is singular.</summary>
    public void Triangulate(double costless)
    {
        for (int i = 0; i < layout.Inputs; i++)
        {
            magnitudes[i] = 1 / instance.Scales[layout.States + i];
        }

        rows.Count = 0;
        for (int k = layout.Horizon, top = 0; k >= 0; k--)
        {
            root.MoveTo(k);
            StepBack(k, top);
            top = k < layout.Horizon ? EliminateInputs(k, costless) : AddTerminalValue();
            if (k < layout.Horizon && rows.Count - top > 2 * layout.States)
            {
                Compress(top);
            }
        }
    }

    /// <summary>Fills the empty rows of U that belong to an input.</summary>
    public void SizeCostless(int input, double pivot)
    {
        for (int k = 0; k < layout.Horizon; k++)
        {
            if (layout.VariableOf(k, input) is >= 0 and int variable && variable < layout.FirstWhole && !(pivots[variable] > 0))
            {
                inputFactors[variable, variable - layout.FirstVariable(k)] = pivot / instance.Scales[layout.States + input];
            }
        }
    }

    /// <summary>Λ = U⁻¹ and K = -U⁻¹ X, by back substitution in place.</summary>
    [MethodImpl(Hot)]
    public void FindGains()
    {
        Span<double> u = MemoryMarshal.Cast<Lanes, double>(stage.AsSpan())[..layout.Inputs];
        for (int place = layout.FirstWhole - 1; place >= layout.Extras; place--)
        {
            int variable = order[place], step = layout.StepOf(variable), first = layout.FirstVariable(step), end = layout.FirstVariable(step - 1), i = variable - first;
            Span<double> gain = gains[variable], factor = inputFactors[variable];
            factor.CopyTo(u);
            factor.Clear();
            factor[i] = 1 / u[i];
            foreach (ref double entry in gain)
            {
                entry *= -factor[i];
            }

            foreach (int later in order.AsSpan((place + 1)..end))
            {
                Vectors.Add(-u[later - first] / u[i], gains[later], gain);
                Vectors.Add(-u[later - first] / u[i], inputFactors[later], factor);
            }
        }
    }

    /// <summary>Turns the rows of Π, which begin at <paramref name="top"/>, into [ΠB ΠA], and puts the stage cost's after them.</summary>
    [MethodImpl(Hot)]
    private void StepBack(int step, int top)
    {
        int kept = rows.Count - top;
        int inputs = layout.Inputs;
        int states = layout.States;
        ReadOnlySpan<int> next = layout.NextState.AsSpan(), weighted = root.Slots;
        Span<double> entries = MemoryMarshal.Cast<Lanes, double>(stage.AsSpan());
        rows.Count = kept + root.Count;
        for (int first = 0; first < rows.Count; first += Width)
        {
            int lanes = Math.Min(Width, rows.Count - first);
            entries.Clear();
            for (int lane = 0, r = first; lane < lanes; lane++, r++)
            {
                ReadOnlySpan<double> row = r < kept ? rows[top + r].From(inputs).AsSpan(states) : root[r - kept];
                ReadOnlySpan<int> slots = r < kept ? next : weighted;
                for (int j = 0; j < slots.Length; j++)
                {
                    entries[(slots[j] * Width) + lane] += row[j];
                }
            }

            layout.PullBack(instance.Values.Dynamics.FactorsAt(step), stage);
            for (int lane = 0; lane < lanes; lane++)
            {
                Vec row = rows[first + lane];
                for (int i = 0; i < inputs; i++)
                {
                    row[i] = entries[((states + i) * Width) + lane];
                }

                for (int slot = 0; slot < states; slot++)
                {
                    row[inputs + slot] = entries[(slot * Width) + lane];
                }
            }
        }
    }

    /// <returns>The number of rows of U.</returns>
    private int EliminateInputs(int step, double costless)
    {
        (int m, int top, int first, int end) = (layout.Inputs, 0, layout.FirstVariable(step), layout.FirstVariable(step - 1));
        for (int i = 0; i < m; i++)
        {
            magnitudes[i] = Max(magnitudes[i], rows.Norm(i, 0));

            // An input in manual is given, and a whole one is planned ahead, so neither answers the state.
            bool isGiven = restraints.IsManual(i) || layout.VariableOf(step, i) >= layout.FirstWhole;
            for (int r = 0; isGiven && r < rows.Count; r++)
            {
                rows[r][i] = 0;
            }

            // A held input is a part of the state.
            for (int r = 0; layout.VariableOf(step, i) < 0 && r < rows.Count; r++)
            {
                (rows[r][m + layout.PreviousInputs[i]], rows[r][i]) = (rows[r][m + layout.PreviousInputs[i]] + rows[r][i], 0);
            }
        }

        for (int variable = first; variable < end; variable++)
        {
            order[variable] = variable;
        }

        for (int place = first; place < end; place++)
        {
            int variable = TakeNext(order.AsSpan(place..end), top), i = layout.InputOf(variable);
            gains[variable].Clear();
            inputFactors[variable].Clear();
            if (rows.Gather(i, top, costless * magnitudes[i]))
            {
                for (int other = first; other < end; other++)
                {
                    inputFactors[variable, other - first] = rows[top][layout.InputOf(other)];
                }

                rows[top++].From(m).AsSpan(layout.States).CopyTo(gains[variable]);
            }

            pivots[variable] = inputFactors[variable, variable - first] * instance.Scales[layout.States + i];
        }

        return top;
    }

    /// <summary>
    /// Takes the next variable, or one of its part that acts much more on the remaining rows. Where inputs can stand in for each other,
    /// the first gets the whole job, and one that hardly acts would need a gain that blows up the rounding error.
    /// </summary>
    [MethodImpl(Hot)]
    private int TakeNext(Span<int> waiting, int top)
    {
        (int best, double most) = (0, waiting.Length > 1 ? MuchStronger * StrengthOf(waiting[0], top) : 0);
        for (int j = 1; j < waiting.Length; j++)
        {
            double strength = instance.Parts.OfVariables[waiting[j]] == instance.Parts.OfVariables[waiting[0]] ? StrengthOf(waiting[j], top) : 0;
            (best, most) = strength > most ? (j, strength) : (best, most);
        }

        (waiting[0], waiting[best]) = (waiting[best], waiting[0]);
        return waiting[0];
    }

    [MethodImpl(Inline)]
    private double StrengthOf(int variable, int top) => rows.Norm(layout.InputOf(variable), top) * instance.Scales[layout.States + layout.InputOf(variable)];

    /// <returns>The number of rows of U, of which step N has none.</returns>
    private int AddTerminalValue()
    {
        TerminalValue value = instance.Values.Terminal;
        for (int r = 0; r < value.Rank; r++)
        {
            Vec row = rows.Append();
            for (int j = 0; value.Places[j] < layout.States; j++)
            {
                row[layout.Inputs + value.Places[j]] = value.Root[r, j];
            }
        }

        return 0;
    }

    /// <summary>Π needs no more rows than there are states. What is left on given signals alone is a constant.</summary>
    private void Compress(int top)
    {
        for (int slot = 0; slot < layout.States; slot++)
        {
            top += instance.Parts.OfSlots[slot] != Partition.None && rows.Gather(layout.Inputs + slot, top, 0) ? 1 : 0;
        }

        rows.Count = top;
    }
}
