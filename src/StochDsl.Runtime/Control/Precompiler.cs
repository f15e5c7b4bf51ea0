using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using System.Runtime;
using System.Runtime.CompilerServices;
using StochDsl.Runtime.Estimation;
using StochDsl.Runtime.Numerics;
using StochDsl.Runtime.Plans;
using StochDsl.Runtime.Problem;
using StochDsl.Runtime.Problem.Chaos;
using StochDsl.Runtime.Problem.Filtering;
using StochDsl.Runtime.Problem.Stages;
using StochDsl.Runtime.Solvers;
using StochDsl.Runtime.Supervision;

namespace StochDsl.Runtime.Control;

/// <summary>
/// Has the JIT compiler translate the solver before the first step. Otherwise the first active bound, perhaps hours into a run,
/// would stall its step for many milliseconds.
/// </summary>
internal static class Precompiler
{
    private const BindingFlags Declared = BindingFlags.DeclaredOnly | BindingFlags.Instance | BindingFlags.Static | BindingFlags.Public | BindingFlags.NonPublic;

    public static readonly string[] Folders =
        ["Shared", "Cones", "InteriorPoint", "WorkingSets", "Multipliers", "Structured", "Bounds", "Condensing"];

    // RuntimeFeature would not do: in a project that is set to publish with Native AOT, it denies the JIT compiler that runs it.
    private static readonly Lazy<bool> Done = new(() => JitInfo.GetCompiledMethodCount() > 0 && Prepare());

    private static readonly Lazy<bool> DoneForSwitches = new(() => Done.Value && PrepareFolder("Switching", typeof(SwitchGuard)));
    private static readonly Lazy<bool> DoneForCurves =
        new(() => Done.Value && PrepareFolder("Nonlinear", typeof(LuFactor), typeof(SymmetricEigen), typeof(StageDynamics)));

    public static void Run() => _ = Done.Value;

    /// <summary>The search for switch positions, for the problems that have one.</summary>
    public static void RunForSwitches() => _ = DoneForSwitches.Value;

    /// <summary>The iteration and the integrator, for nonlinear problems.</summary>
    public static void RunForCurves() => _ = DoneForCurves.Value;

    /// <param name="controller">A generated class, whose own members are compiled too.</param>
    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "What has been trimmed away needs no compiling.")]
    public static void RunFor(Type controller)
    {
        foreach (Type type in Done.Value ? controller.GetNestedTypes().Append(controller) : [])
        {
            Prepare(type);
        }
    }

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "What has been trimmed away needs no compiling.")]
    private static bool Prepare()
    {
        // The sparse solver is too slow for a stall to matter.
        string?[] solver = [.. Folders.Select(folder => $"{typeof(Planner).Namespace}.{folder}"), typeof(Supervisor).Namespace];
        Type[] others =
        [
            typeof(Planner), typeof(Solution), typeof(Recovery), typeof(Breaches), typeof(BoundVerdicts), typeof(Restraints),
            typeof(DenseLdl), typeof(RankOneUpdate), typeof(TiledProduct), typeof(MatVec),
            typeof(Simd), typeof(Vec), typeof(Mat), typeof(Vectors),
            typeof(Controller), typeof(ControlLoop), typeof(Plan), typeof(SignalPlan), typeof(BoundResult), typeof(PlanData),
            typeof(ErrorRoot), typeof(NoiseModel), typeof(Expansion), typeof(KalmanFilter), typeof(Breach),
            typeof(WindowFilter), typeof(WindowEstimator), typeof(SensorEstimator), typeof(SensorStart),
                typeof(RestFit), typeof(MarginKeeper),
        ];
        foreach (Type type in typeof(Precompiler).Assembly.GetTypes().Where(type => solver.Contains(type.Namespace)).Concat(others))
        {
            Prepare(type);
        }

        return true;
    }

    [UnconditionalSuppressMessage("Trimming", "IL2026", Justification = "What has been trimmed away needs no compiling.")]
    private static bool PrepareFolder(string folder, params Type[] others)
    {
        bool IsInFolder(Type type) => type.Namespace?.Split('.').Contains(folder) == true && !type.Name.Contains('<');
        foreach (Type type in typeof(Precompiler).Assembly.GetTypes().Where(IsInFolder).Concat(others))
        {
            Prepare(type);
        }

        return true;
    }

    [UnconditionalSuppressMessage("Trimming", "IL2070", Justification = "What has been trimmed away needs no compiling.")]
    private static void Prepare(Type type)
    {
        foreach (MethodBase method in (MethodBase[])[.. type.GetMethods(Declared), .. type.IsValueType ? type.GetConstructors(Declared) : []])
        {
            // Neither what records generate for printing and comparing nor storing is on the path of a step.
            bool generated = !method.IsSpecialName && method.IsDefined(typeof(CompilerGeneratedAttribute));
            bool stores =
                method.Name.StartsWith("Save", StringComparison.Ordinal) || method.Name.StartsWith("Restore", StringComparison.Ordinal);
            if (!method.IsAbstract && !method.ContainsGenericParameters && !generated && !stores)
            {
                // A virtual method has no entry point to compile for until its address has been asked for.
                _ = method.MethodHandle.GetFunctionPointer();
                RuntimeHelpers.PrepareMethod(method.MethodHandle);
            }
        }
    }
}
