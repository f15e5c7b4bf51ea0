using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers.Shared;
using static StochDsl.Runtime.Numerics.Lanes;
using static StochDsl.Runtime.Numerics.Simd;

namespace StochDsl.Runtime.Solvers.Condensing;

/// <summary>
/// Runs the dynamics for four terms at once, forward and in the adjoint, in variables v that make the cost a plain sum of squares.
/// This class loads what a run starts from. How v is found and run depends on the form of the dynamics.
/// </summary>
internal abstract class Rollout(Instance instance, PlanStart start, Trajectory trajectory)
{
    /// <summary>A pivot below this share of its input's largest, or of 1 in natural units, is a direction that costs nothing.</summary>
    protected const double Costless = 1e-10;

    private readonly Layout layout = instance.Layout;
    private readonly Table<Lanes> stages = trajectory.Stages;
    private readonly Lanes[] probes = DrawProbes(instance.Layout.Variables);

    /// <summary>The root of the cost's curvature that each variable stands for, in natural units. It is 0 for a variable that costs nothing.</summary>
    public double[] Pivots { get; } = new double[instance.Layout.Variables];

    /// <summary>The variables v of the four terms.</summary>
    public Lanes[] Variables { get; } = new Lanes[instance.Layout.Variables];

    /// <summary>The cost's gradient in v, as <see cref="Backward"/> leaves it.</summary>
    public Lanes[] Gradient { get; } = new Lanes[instance.Layout.Variables];

    /// <summary>Whether v = 0 is the optimum without bounds for the terms that have been loaded.</summary>
    public virtual bool FeedbackIsOptimal => false;

    /// <summary>Whether a loaded term has a part in a disturbance that is still to come once the inputs know of it.</summary>
    protected bool IsForeseen { get; private set; }

    protected Instance Instance => instance;

    protected Trajectory Trajectory => trajectory;

    protected CostRoot Root { get; } = new(instance, start.Restraints);

    protected Restraints Restraints { get; } = start.Restraints;

    protected ReadOnlySpan<Lanes> OutputBiases => trajectory.Biases.AsSpan(layout.DisturbanceBiases, layout.OutputBiases);

    /// <summary>What the readings of each step add to its state. It counts only while <see cref="IsCorrected"/>.</summary>
    protected Table<Lanes> Corrections { get; } = new(instance.Layout.IsFiltered ? instance.Layout.Horizon + 1 : 0, instance.Layout.States);

    protected bool IsCorrected { get; private set; }

    /// <summary>Finds the change of variables for the present weights.</summary>
    /// <param name="regularised">Does so for a cost with <see cref="CostRoot.Begin">extra weights</see>.</param>
    public abstract void Update(bool regularised);

    /// <summary>Fills the trajectory from what has been loaded.</summary>
    public abstract void Forward();

    /// <summary>Finds <see cref="Gradient"/> after <see cref="Forward"/>.</summary>
    public abstract void Backward();

    /// <summary>The least pivot of a part, but no more than 1. A costless variable is sized by it, so that its token weight stays below every real one.</summary>
    public double Softest(int part)
    {
        double least = 1;
        for (int i = layout.Extras; i < Pivots.Length; i++)
        {
            least = Pivots[i] > 0 && instance.Parts.OfVariables[i] == part ? Math.Min(least, Pivots[i]) : least;
        }

        return least;
    }

    /// <summary>Unit impulses in four variables, from <paramref name="first"/> on.</summary>
    public void LoadImpulses(int first)
    {
        int end = Math.Min(first + Width, Variables.Length);
        Begin(FirstStepOf(end - 1), default);
        for (int i = first; i < end; i++)
        {
            Variables[i] = Unit(i - first);
        }
    }

    /// <summary>Zeros at all steps.</summary>
    public void LoadNothing() => Begin(0, default);

    /// <summary>Four fixed mixes of all variables, in which no two entries are alike.</summary>
    public void LoadProbes()
    {
        Begin(0, default);
        probes.CopyTo(Variables, 0);
    }

    /// <summary>The initial values and disturbances of four random terms, from <paramref name="first"/> on.</summary>
    [MethodImpl(Hot)]
    public void LoadTerms(int first)
    {
        Begin(layout.BirthOf(first), default);
        IsForeseen = layout.HasOnceSource;
        if (start.Prediction is CovariancePrediction prediction)
        {
            LoadInnovations(prediction, first);
            return;
        }

        for (int slot = 0; first < layout.InitialTerms && slot < layout.States; slot++)
        {
            stages[0, slot] = Read(start.Coefficients[slot][first..]);
        }

        for (int k = trajectory.First, count = layout.Disturbances; k < layout.Structure.RandomSteps; k++)
        {
            Span<Lanes> disturbances = stages[k].Slice(layout.FirstDisturbance, count);
            for (int i = 0, row = start.Expansion.RowOf(k, 0); i < disturbances.Length; i++)
            {
                disturbances[i] = Read(start.Expansion.Factor[row + i][first..]);
            }
        }
    }

    /// <summary>Unit vectors in four entries of the origin, from <paramref name="first"/> on.</summary>
    [MethodImpl(Hot)]
    public void LoadOrigins(int first)
    {
        Begin(0, Unit(layout.Origins - 1 - first));
        for (int slot = 0; slot < layout.States; slot++)
        {
            stages[0, slot] = Unit(slot - first);
        }

        for (int i = 0; i < trajectory.Biases.Length; i++)
        {
            trajectory.Biases[i] = Unit(layout.States + i - first);
        }

        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Disturbances; i++)
            {
                Lanes bias = (i < layout.DisturbanceBiases ? trajectory.Biases[i] : default) + (k == 0 && layout.IsFiltered ? Unit(layout.FirstPresent + i - first) : default);
                stages[k, layout.FirstDisturbance + i] = MulAdd(trajectory.One, All(start.Expansion.DisturbanceMeans(k)[i]), bias);
            }
        }
    }

    /// <summary>The mean from the present origin, in the first lane.</summary>
    [MethodImpl(Hot)]
    public void LoadMean()
    {
        Begin(0, Unit(0));
        for (int slot = 0; slot < layout.States; slot++)
        {
            stages[0, slot] = First(start.Origin[slot]);
        }

        trajectory.LoadBiases(start.Origin);
        for (int k = 0; k < layout.Horizon; k++)
        {
            for (int i = 0; i < layout.Disturbances; i++)
            {
                stages[k, layout.FirstDisturbance + i] = First(start.DisturbanceMean(k, i));
            }
        }
    }

    /// <summary>The first step at which a variable shows.</summary>
    protected virtual int FirstStepOf(int variable) => variable < layout.FirstWhole ? layout.StepOf(variable) : 0;

    /// <summary>Each entry lies between 1/2 and 1 in size, so that no variable can hide.</summary>
    private static Lanes[] DrawProbes(int count)
    {
        Random random = new(1);
        double Entry() => (random.Next(2) == 0 ? 0.5 : -0.5) * (1 + random.NextDouble());
        return [.. Enumerable.Range(0, count).Select(_ => Of(Entry(), Entry(), Entry(), Entry()))];
    }

    [MethodImpl(Hot)]
    private void LoadInnovations(CovariancePrediction prediction, int first)
    {
        IsCorrected = true;
        Array.Clear(Corrections.All);
        for (int lane = 0, term = first; term < Math.Min(first + Width, layout.Terms); lane++, term++)
        {
            int step = prediction.StepOf(term);
            Span<double> state = MemoryMarshal.Cast<Lanes, double>(step == 0 ? stages[0] : Corrections[step]);
            for (int slot = 0; slot < layout.States; slot++)
            {
                state[(slot * Width) + lane] = prediction.OnState(term, step, slot);
            }

            // Only a lasting part carries a term into the disturbances of later steps.
            int end = layout.HasOnceSource ? layout.Horizon : Math.Min(step + 1, layout.Horizon);
            for (int k = step; k < end; k++)
            {
                Span<double> stage = MemoryMarshal.Cast<Lanes, double>(stages[k]);
                for (int i = 0; i < layout.Disturbances; i++)
                {
                    double share = prediction.OnDisturbance(term, k, i);
                    stage[((layout.FirstDisturbance + i) * Width) + lane] = share;
                    IsForeseen |= share != 0 && layout.Acts[i];
                }
            }
        }
    }

    [MethodImpl(Inline)]
    private void Begin(int first, Lanes one)
    {
        trajectory.Begin(first, one);
        Variables.AsSpan().Clear();
        IsCorrected = false;
    }
}
