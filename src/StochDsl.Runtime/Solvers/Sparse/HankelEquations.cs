using StochDsl.Runtime.Generated;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Hankel;
using StochDsl.Runtime.Solvers.Shared;

namespace StochDsl.Runtime.Solvers.Sparse;

/// <summary>Writes the Hankel form of the dynamics: for each term and segment, a coefficient vector and the equations that it obeys.</summary>
internal sealed class HankelEquations(Instance instance, PlanStart origin, HankelMatrices matrices, StageVariables variables, ProgramWriter writer)
{
    private readonly Layout layout = instance.Layout;
    private readonly HankelSettings settings = instance.Layout.Structure.Hankel!;
    private readonly BiasResponse biased = new(instance);
    private readonly double[] scales = new double[matrices.Weights.Length];

    /// <summary>All variables of a segment are eliminated before its equations.</summary>
    public Turn TurnOf(int term, int step) => new(term, Math.Min(step, layout.Horizon - 1) / settings.Segment, Phase.Defined);

    public void Write(int term)
    {
        if (term == StageVariables.Mean)
        {
            biased.Update();
            for (int j = 0; j < scales.Length; j++)
            {
                scales[j] = ScaleOf(j);
            }
        }

        int birth = variables.BirthOf(term);
        for (int start = birth - (birth % settings.Segment); start < layout.Horizon; start += settings.Segment)
        {
            Turn turn = TurnOf(term, start);
            int first = -1;
            for (int j = 0; j < matrices.Weights.Length; j++)
            {
                int variable = writer.NewVariable(scales[j], turn).Variable;
                first = j == 0 ? variable : first;
            }

            for (int j = 0; j < matrices.Weights.Length && settings.Regularize is Penalty penalty; j++)
            {
                Penalise(new Operand(first + j), penalty with { Weight = penalty.Weight * matrices.Weights[j] }, turn);
            }

            foreach (HankelEquation equation in matrices.Equations)
            {
                (int step, int slot) = equation.Own;
                if (slot < layout.FirstDefined || (start + step >= birth && start + step < layout.Horizon))
                {
                    WriteEquation(equation, term, start, first, turn);
                }
            }

            foreach (HankelEquation fixedPart in matrices.KnownPart)
            {
                double value = 0;
                foreach ((WindowEntry entry, double factor) in fixedPart.Right)
                {
                    value += factor * ValueOf(entry, term, start).Constant;
                }

                writer.PenaltyConstant += settings.Regularize!.Value.Weight * value * value;
            }
        }
    }

    /// <summary>The size of a coefficient at which it moves some entry by that entry's natural size.</summary>
    private double ScaleOf(int coefficient)
    {
        double effect = 0;
        foreach (HankelEquation equation in matrices.Equations)
        {
            effect = equation.Own == WindowEntry.One ? effect : Math.Max(effect, Math.Abs(equation.Left[coefficient]) / instance.Scales[equation.Own.Slot]);
        }

        return effect > 0 ? 1 / effect : 1;
    }

    private void WriteEquation(HankelEquation equation, int term, int start, int first, Turn turn)
    {
        for (int j = 0; j < equation.Left.Length; j++)
        {
            writer.Equalities.Add(new Operand(first + j), equation.Left[j]);
        }

        foreach ((WindowEntry entry, double factor) in equation.Right)
        {
            writer.Equalities.Add(ValueOf(entry, term, start), -factor);
            if (term == StageVariables.Mean && entry.Slot >= layout.FirstDefined && start + entry.Step < layout.Horizon)
            {
                writer.Equalities.Add(Operand.Known(Vectors.Dot(biased.On(entry), origin.OutputBiases)), factor);
            }
        }

        if (settings.Slack is Penalty penalty && equation.Own.IsPastOutput(layout))
        {
            Operand slack = writer.NewVariable(instance.Scales[equation.Own.Slot], turn);
            writer.Equalities.Add(slack, -1);
            Penalise(slack, penalty, turn);
        }

        writer.EndEquality(0, turn with { Phase = Phase.Equality });
    }

    /// <summary>
    /// Where the window outlasts its segment or the horizon, the last input is held and the disturbances are zero.
    /// An input left free there would be a lever on the noise in the data, and cost nothing.
    /// </summary>
    private Operand ValueOf(WindowEntry entry, int term, int start)
    {
        int step = start + entry.Step, last = Math.Min(start + settings.Segment, layout.Horizon) - 1;
        return entry == WindowEntry.One ? Operand.Known(term == StageVariables.Mean ? 1 : 0)
            : step <= last || entry.Slot < layout.FirstDisturbance ? variables[term, Math.Min(step, last), entry.Slot] : Operand.Known(0);
    }

    private void Penalise(Operand variable, Penalty penalty, Turn turn)
    {
        if (penalty.Norm == Norm.L2)
        {
            writer.AddProduct(variable, variable, penalty.Weight);
            writer.Penalties[variable.Variable] = (penalty.Weight, 0);
            return;
        }

        Operand size = writer.NewVariable(writer.Scales[variable.Variable], turn with { Phase = Phase.Auxiliary });
        writer.AddProduct(size, Operand.Known(1), penalty.Weight);
        writer.Penalties[variable.Variable] = (0, penalty.Weight);
        for (int sign = 1; sign >= -1; sign -= 2)
        {
            writer.Inequalities.Add(variable, sign);
            writer.Inequalities.Add(size, -1);
            writer.EndLinear(0);
        }
    }
}
