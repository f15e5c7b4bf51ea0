using System.Runtime.CompilerServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Shared;
using StochDsl.Runtime.Solvers.Switching.Programs;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Switching.Rules;

/// <summary>What gives way where no switching keeps all limits. Each level includes those before it.</summary>
internal enum Concession { None, Outputs, CoupledInputs, DwellTimes }

/// <summary>The problem of the means with all that its switches must keep, and the limits of the node at hand.</summary>
internal sealed class SwitchProblem
{
    private readonly Restraints restraints;

    public SwitchProblem(Arena arena, CondensedProblem problem)
    {
        restraints = problem.Start.Restraints;
        Layout = problem.Instance.Layout;
        Columns = new Columns(Layout);
        Choices = new EitherOrs(problem.Instance);
        Dwells = new DwellRules(problem.Start, Columns);
        Means = new MeanProgram(arena, problem, Columns, Choices.HullRows + Dwells.Rows);
        Program = Means.Dense;
        Domain = new Domain(Program, Choices.Count);
        FirstSwitches =
        [
            .. Columns.Whole.Where(column => Columns.StepOf(column) == 0),
            .. Enumerable.Range(0, Choices.Count).Where(choice => Choices.StepOf(choice) == 0)
                .Select(choice => Program.Quantities + choice),
        ];
    }

    public Layout Layout { get; }

    public Columns Columns { get; }

    public EitherOrs Choices { get; }

    public DwellRules Dwells { get; }

    public MeanProgram Means { get; }

    public DenseProgram Program { get; }

    public Domain Domain { get; }

    /// <summary>The indices in the domain of the whole inputs and the either-ors of step 0.</summary>
    public int[] FirstSwitches { get; }

    /// <summary>Whether the inputs' own limits contradict each other, an either-or or a dwell time. Those limits then come first.</summary>
    public bool IsContradictory { get; private set; }

    /// <summary>Takes up some limits, and puts the domain at the root.</summary>
    /// <param name="stds">The standard deviation that each row's margin is counted in, or none for no margins.</param>
    /// <returns>False if it is plain already that no switching keeps them.</returns>
    [MethodImpl(Hot)]
    public bool Load(RowLimits limits, ReadOnlySpan<double> stds, Concession concession)
    {
        Means.SetLimits(limits, stds, concession switch
        {
            Concession.None => null,
            Concession.Outputs => Firmness.Output,
            _ => Firmness.Coupled,
        });
        Choices.Load(Means, restraints);
        Dwells.AreWaived = concession == Concession.DwellTimes;
        Dwells.WriteRows(Program, Means.FirstSpare + Choices.HullRows);
        IsContradictory = Means.IsContradictory;

        // The first pass finds the either-ors that cannot hold, whose hulls would leave no plan at all.
        FindRoot();
        Choices.WriteHulls(Program, Means.FirstSpare);
        FindRoot();
        for (int quantity = 0; quantity < Program.Quantities; quantity++)
        {
            if (!Domain.Allows(quantity, double.NegativeInfinity, double.PositiveInfinity))
            {
                return false;
            }
        }

        return Dwells.Propagate(Domain);
    }

    /// <summary>Narrows a quantity or the open comparisons of a choice, and then all that follows from it.</summary>
    /// <returns>False if no switching is left.</returns>
    [MethodImpl(Hot)]
    public bool Narrow(int index, double least, double most) =>
        Domain.Narrow(index, least, most)
        && (index < Choices.FirstIndex || Choices.Propagate(Domain, index - Choices.FirstIndex))
        && Dwells.Propagate(Domain);

    /// <summary>
    /// Sets the switches of some steps as near to a plan as the rules allow, one step after the other.
    /// </summary>
    /// <param name="plan">A value for each quantity.</param>
    /// <param name="firstFree">From this step up to the next one, they stay as they are.</param>
    /// <returns>False if that has led to a dead end.</returns>
    [MethodImpl(Hot)]
    public bool Pin(ReadOnlySpan<double> plan, int firstFree = 0, int endFree = 0)
    {
        int choice = 0;
        int place = 0;
        for (int k = 0; k < Layout.Horizon; k++)
        {
            bool isFree = k >= firstFree && k < endFree;
            for (; place < Columns.Whole.Length && Columns.StepOf(Columns.Whole[place]) == k; place++)
            {
                if (!isFree && !PinColumn(Columns.Whole[place], plan))
                {
                    return false;
                }
            }

            for (; choice < Choices.Count && Choices.StepOf(choice) == k; choice++)
            {
                if (!isFree && !PinChoice(choice, plan))
                {
                    return false;
                }
            }
        }

        return true;
    }

    /// <summary>Whether a value is so near to a whole one that rounding it moves no row by more than some precision.</summary>
    [MethodImpl(Inline)]
    public bool CountsAsWhole(double value, double precision) => Math.Abs(value - Math.Round(value)) * Means.Leverage <= precision;

    /// <summary>Whether a plan whose switches are pinned owes nothing to the solver's tolerance on those.</summary>
    [MethodImpl(Hot)]
    public bool SurvivesRounding(ReadOnlySpan<double> plan, double precision)
    {
        foreach (int column in Means.Leverage > 1 ? Columns.Whole : [])
        {
            if (!CountsAsWhole(plan[column], precision))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Whether two plans have one of <see cref="FirstSwitches"/> in the same position.</summary>
    public bool Agree(int index, ReadOnlySpan<double> plan, ReadOnlySpan<double> other, double precision)
    {
        if (index < Choices.FirstIndex)
        {
            return Math.Round(plan[index]) == Math.Round(other[index]);
        }

        int choice = index - Choices.FirstIndex;
        int alternative = Choices.Nearest(choice, other, 0, double.PositiveInfinity).Alternative;
        return Choices.Nearest(choice, plan, alternative, alternative).Distance <= precision;
    }

    /// <summary>Sets one of <see cref="FirstSwitches"/> as a plan has it.</summary>
    /// <returns>False if the rules do not allow that.</returns>
    public bool PinFirst(int index, ReadOnlySpan<double> plan)
    {
        double position = index < Choices.FirstIndex
            ? Math.Round(plan[index])
            : Choices.Nearest(index - Choices.FirstIndex, plan, 0, double.PositiveInfinity).Alternative;
        return Narrow(index, position, position);
    }

    [MethodImpl(Hot)]
    private bool PinColumn(int column, ReadOnlySpan<double> plan)
    {
        double value = Min(Max(Math.Round(plan[column]), Domain.Lower[column]), Domain.Upper[column]);
        return Domain.IsFixed(column) || Narrow(column, value, value);
    }

    [MethodImpl(Hot)]
    private bool PinChoice(int choice, ReadOnlySpan<double> plan)
    {
        int index = Choices.FirstIndex + choice;
        if (!Choices.Propagate(Domain, choice))
        {
            return false;
        }

        int nearest = Choices.Nearest(choice, plan, Domain.Lower[index], Domain.Upper[index]).Alternative;
        return Narrow(index, nearest, nearest);
    }

    [MethodImpl(Hot)]
    private void FindRoot()
    {
        Domain.Reset();
        IsContradictory |= !Dwells.Lock(Domain);
        for (int choice = 0; choice < Choices.Count; choice++)
        {
            if (!Choices.Propagate(Domain, choice))
            {
                Choices.Waive(choice);
                IsContradictory = true;
            }
        }
    }
}
