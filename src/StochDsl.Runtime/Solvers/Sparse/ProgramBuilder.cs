using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Condensing;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Solvers.Shared;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>Repeats the generated patterns of one stage over all steps and terms. After the first pass it allocates nothing.</summary>
internal sealed class ProgramBuilder
{
    private readonly CondensedProblem problem;
    private readonly Instance instance;
    private readonly Layout layout;
    private readonly Response response;
    private readonly HankelEquations? hankel;
    private readonly Operand[] heads;
    private readonly bool isForExport;

    /// <summary>Null unless a problem that switches is exported.</summary>
    private readonly SwitchEquations? switches;
    private readonly double? termsCost;

    /// <param name="limits">They fix the pattern together with the start's restraints.</param>
    /// <param name="isForExport">
    /// Other solvers need a variable for the breach of each side of a priced row, and rows for the either-ors and the dwell times.
    /// </param>
    /// <param name="termsCost">
    /// Where no margin depends on the feedback, the random terms' cost may take the place of their variables.
    /// </param>
    public ProgramBuilder(CondensedProblem problem, HankelMatrices? matrices, RowLimits limits, bool isForExport, double? termsCost = null)
    {
        this.isForExport = isForExport;
        this.termsCost = termsCost;
        (this.problem, instance, layout, response) = (problem, problem.Instance, problem.Instance.Layout, problem.Response);
        Variables = new StageVariables(layout, problem.Start, termsCost is null ? layout.Terms : 0);
        switches = isForExport && layout.Switches.Exist ? new SwitchEquations(problem.Start, Variables, Writer) : null;
        hankel = matrices is null ? null : new HankelEquations(instance, problem.Start, matrices, Variables, Writer);
        heads = new Operand[layout.Rows.Length];
        FirstInput = [.. Enumerable.Range(layout.States, layout.Inputs).Select(slot => Variables[StageVariables.Mean, 0, slot].Variable)];
        Fill(limits);
        Writer.Freeze();
    }

    public ProgramWriter Writer { get; } = new();

    public StageVariables Variables { get; }

    public int[] FirstInput { get; }

    public void Fill(RowLimits limits)
    {
        Writer.Begin();
        foreach ((int term, int step, int slot) in Variables.Each)
        {
            Turn turn = hankel?.TurnOf(term, step) ?? new Turn(term, step, IsDefined(slot) ? Phase.Defined : Phase.Input);
            Writer.NewVariable(instance.Scales[slot], turn, instance.Parts.OfSlots[slot]);
        }

        for (int term = StageVariables.Mean; term < Variables.Terms; term++)
        {
            hankel?.Write(term);
            WriteTerminalValue(term);
            for (int k = Variables.BirthOf(term); k <= layout.Horizon; k++)
            {
                WriteCost(term, k);
                WriteRestraints(term, k);
                if (hankel is null)
                {
                    WriteDynamics(term, k);
                }
            }
        }

        Writer.Constant += instance.Values.CostConstant + Writer.PenaltyConstant + (problem.Start.Prediction?.Cost ?? 0) + (termsCost ?? 0);
        for (int r = 0; r < heads.Length; r++)
        {
            int bound = layout.Rows[r].Bound;
            heads[r] = Operand.Known(termsCost is null ? 0 : problem.Base.Stds[r]);
            if (switches is null || layout.IsDeclared(bound) || layout.IsOfCost(bound))
            {
                WriteSides(r, layout.Rows[r], limits[r]);
            }
        }

        switches?.Write();

        for (int r = 0; r < heads.Length; r++)
        {
            WriteCone(r, layout.Rows[r]);
        }
    }

    /// <summary>Fills the program, and gives it up to the caller.</summary>
    /// <param name="slopes">What a unit of each row's mean beyond its nearer limit adds to the cost, or nothing.</param>
    public ConeProgram Export(RowLimits limits, ReadOnlySpan<double> slopes = default)
    {
        Fill(limits);
        for (int r = 0; r < slopes.Length; r++)
        {
            if (slopes[r] != 0)
            {
                WriteSlope(layout.Rows[r], slopes[r], slopes[r] > 0 ? limits[r].Upper : limits[r].Lower);
            }
        }

        return new ConeProgram(
            (Writer.Cost.Matrix, Writer.Cost.Right), (Writer.Equalities.Matrix, Writer.Equalities.Right), (Writer.Inequalities.Matrix, Writer.Inequalities.Right),
            Writer.Constant, Writer.Sides.Count, Writer.ConeSizes, FirstInput[..layout.Actuators])
        {
            WholeVariables = [.. switches?.Whole.Order() ?? Enumerable.Empty<int>()],
            Names = [.. Variables.Each.Select(NameOf)],
        };
    }

    private void WriteSlope(in BoundRow row, double slope, double limit)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        for (int p = 0; p < slots.Length; p++)
        {
            Writer.AddProduct(Variables[StageVariables.Mean, row.Step, slots[p]], Operand.Known(slope),
                instance.Values.CoefficientsOf(row)[p]);
        }

        Writer.Constant -= double.IsFinite(limit) ? slope * limit : 0;
    }

    private string NameOf((int Term, int Step, int Slot) variable)
    {
        string name = $"{layout.SignalOf(variable.Slot).TrimStart(':')}@{variable.Step + layout.Slots[variable.Slot].Shift}";
        return variable.Term == StageVariables.Mean ? name : $"{name}~{variable.Term}";
    }

    /// <summary>An input in manual has an equality too.</summary>
    private bool IsDefined(int slot) => slot >= layout.FirstDefined
        || (slot >= layout.States && slot < layout.FirstDisturbance && problem.Start.Restraints.IsManual(slot - layout.States));

    private void WriteCost(int term, int step)
    {
        Pattern cost = layout.Structure.Cost;
        for (int p = 0; p < cost.Count; p++)
        {
            Writer.AddProduct(Variables[term, step, cost.RowOf[p]], Variables[term, step, cost.Indices[p]], instance.Values.Quadratic[step, p]);
        }

        for (int slot = 0; term == StageVariables.Mean && slot < layout.Width; slot++)
        {
            Writer.AddProduct(Variables[term, step, slot], Operand.Known(1), instance.Values.Linear[step, slot]);
        }
    }

    private void WriteRestraints(int term, int step)
    {
        Restraints restraints = problem.Start.Restraints;
        for (int input = 0; input < layout.Actuators && step < layout.Horizon; input++)
        {
            Operand now = Variables[term, step, layout.States + input];
            Operand anchor = Operand.Known(term == StageVariables.Mean ? restraints.Anchors[input] : 0);
            if (restraints.IsManual(input) && now.IsVariable && layout.VariableOf(step, input) >= 0)
            {
                Writer.Equalities.Add(now, 1);
                Writer.EndEquality(anchor.Constant, hankel is null ? new Turn(term, step, Phase.Equality) : Turn.Last(Phase.Input));
            }

            if (restraints.IsCalmed)
            {
                double weight = restraints.Weights[input];
                Writer.AddProduct(now, now, weight);
                Writer.AddProduct(now, anchor, -2 * weight);
                Writer.AddProduct(anchor, anchor, weight);
            }
        }
    }

    /// <summary>The pattern has every pair, since which of them count may change with the params.</summary>
    private void WriteTerminalValue(int term)
    {
        TerminalValue value = instance.Values.Terminal;
        Operand EndOf(int place) => place < layout.States ? Variables[term, layout.Horizon, place] : Operand.Known(term == StageVariables.Mean ? problem.Start.Origin[place] : 0);
        for (int a = 0; a < layout.Origins && layout.Structure.Lqr > 0; a++)
        {
            for (int b = a, i = value.Places.IndexOf(a); b < layout.Origins; b++)
            {
                Writer.AddProduct(EndOf(a), EndOf(b), i >= 0 && value.Places.IndexOf(b) is >= 0 and int j ? (a == b ? 1 : 2) * value.Weights[i, j] : 0);
            }
        }
    }

    private void WriteDynamics(int term, int step)
    {
        Pattern equalities = layout.Structure.Equalities;
        for (int row = 0; row < layout.Defined; row++)
        {
            if (Variables[term, step, layout.FirstDefined + row] is { IsVariable: true } defined)
            {
                Writer.Equalities.Add(defined, 1);
                for (int p = equalities.Starts[row]; p < equalities.Starts[row + 1]; p++)
                {
                    Writer.Equalities.Add(Variables[term, step, equalities.Indices[p]], -instance.Values.Dynamics.FactorsAt(step)[p]);
                }

                double bias = layout.OutputBiases > 0 ? problem.Start.OutputBiases[row] : 0;
                Writer.EndEquality(term == StageVariables.Mean ? instance.Values.Dynamics.Constants[step, row] + bias : 0,
                    new Turn(term, step, Phase.Equality));
            }
        }
    }

    private void WriteSides(int r, in BoundRow row, in RowLimit bound)
    {
        double scale = instance.Scales.OfRow(r) is > 0 and double size ? size : 1;
        bool hasCone = row.Influenced && row.Info.Margin != Margin.None && row.Terms > 0 && termsCost is null;
        if (hasCone)
        {
            heads[r] = Writer.NewVariable(scale, Turn.Last(Phase.Input), instance.Parts.OfRows[r]);
        }

        for (int sign = 1; sign >= -1 && row.Influenced; sign -= 2)
        {
            if ((row.Info.Sides & (sign > 0 ? Sides.Upper : Sides.Lower)) == 0)
            {
                continue;
            }

            // The pattern cannot lose a side whose limit is infinite or that turns out to be out of reach, so it becomes 0 ≤ 1.
            double limit = sign > 0 ? bound.Upper : -bound.Lower, kept = double.IsFinite(limit) && !response.LeftOut[r] ? 1 : 0;
            Operand excess = bound.IsPriced && isForExport
                ? Writer.NewVariable(scale, new Turn(StageVariables.Mean, layout.Horizon, Phase.Auxiliary), instance.Parts.OfRows[r])
                : Operand.Known(0);
            WriteExpression(StageVariables.Mean, row, kept * sign);
            Writer.Inequalities.Add(heads[r], kept * bound.Sigma);
            Writer.Inequalities.Add(excess, -kept);
            Writer.EndLinear(kept > 0 ? limit : 1, r);
            if (excess.IsVariable)
            {
                Writer.AddProduct(excess, Operand.Known(1), bound.Price);
                Writer.Inequalities.Add(excess, -1);
                Writer.EndLinear(0);
            }
        }
    }

    private void WriteCone(int r, in BoundRow row)
    {
        if (heads[r].IsVariable)
        {
            Writer.Inequalities.Add(heads[r], -1);
            Writer.Inequalities.EndRow(0);
            for (int term = 0; term < row.Terms; term++)
            {
                WriteExpression(term, row, -1);
                Writer.Inequalities.EndRow(0);
            }

            if (layout.IsFiltered)
            {
                Writer.Inequalities.EndRow(Math.Sqrt(problem.Start.HiddenVariances[r]));
            }

            Writer.EndCone(row.Terms + (layout.IsFiltered ? 2 : 1));
        }
    }

    private void WriteExpression(int term, in BoundRow row, double factor)
    {
        ReadOnlySpan<int> slots = layout.Structure.Cones.Row(row.Bound);
        ReadOnlySpan<double> coefficients = instance.Values.CoefficientsOf(row);
        for (int p = 0; p < slots.Length; p++)
        {
            Writer.Inequalities.Add(Variables[term, row.Step, slots[p]], factor * coefficients[p]);
        }
    }
}
