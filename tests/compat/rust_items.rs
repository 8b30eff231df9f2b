//! Every public path of the release, each struct that a program can build, and each enum that it can match in full.
//! That this compiles is the test.

#![allow(
    dead_code,
    unused_imports,
    unreachable_code,
    clippy::diverging_sub_expression,
    clippy::single_component_path_imports
)]

mod in_neumat {
    use neumat::{
        Engine, Material, Model, Options, Refusal, Stiffness, Strain, Stress, StressState, algebra, cli, coupon, deck,
        driver, files, fit, host, install, learn, material, model, plot, point, table, teacher, train,
    };
}
mod in_neumat_algebra {
    use neumat::algebra::{Deviator, Dual, Real, Rotation, Stiffness, Strain, Stress, TensorStrain, simd};
}
mod in_neumat_algebra_simd {
    use neumat::algebra::simd::{Isa, Kernel, Lanes, WIDTH};
}
mod in_neumat_host {
    use neumat::host::{api, calculix, umat, umat_, vumat};
}
mod in_neumat_host_api {
    use neumat::host::api::{
        NEUMAT_ERROR, NEUMAT_OK, NEUMAT_RETRY, NeumatModel, neumat_close, neumat_last_error, neumat_open,
        neumat_rotate_state, neumat_state_size, neumat_state_variable, neumat_update, neumat_update_batch,
    };
}
mod in_neumat_host_calculix {
    use neumat::host::calculix::NATIVE;
}
mod in_neumat_host_umat {
    use neumat::host::umat::neumat_umat;
}
mod in_neumat_host_vumat {
    use neumat::host::vumat::{NeumatBlock, neumat_vumat};
}
mod in_neumat_material {
    use neumat::material::{
        Elasticity, Engine, Law, Material, Options, Refusal, hardening, increment, reference, state,
    };
}
mod in_neumat_material_hardening {
    use neumat::material::hardening::{
        BACK_STRESSES, BLOCK, HardeningNetwork, INPUTS, LEAST_TARGETS, OUTPUTS, Parameters, Point, RADII, STATE_SIZE,
        Settings, Weights, candle, input,
    };
}
mod in_neumat_material_hardening_candle {
    use neumat::material::hardening::candle::{Points, Tensors};
}
mod in_neumat_material_hardening_input {
    use neumat::material::hardening::input::{ACCUMULATED, ALONG, MEMORY, RADII, SQUARES};
}
mod in_neumat_material_increment {
    use neumat::material::increment::{
        Architecture, HIDDEN_LAYERS, IncrementNetwork, LEAK, Layer, MOST_INPUTS, NEURONS, STRAIN_SCALE, STRESS_SCALE,
        Situation, ValidRange, candle,
    };
}
mod in_neumat_material_increment_candle {
    use neumat::material::increment::candle::Network;
}
mod in_neumat_material_reference {
    use neumat::material::reference::{
        Definition, Isotropic, Kinematic, MOST_BACK_STRESSES, RangeHardening, ReferenceLaw,
    };
}
mod in_neumat_material_state {
    use neumat::material::state::{
        ACCUMULATED, BACK_STRESS, BACK_STRESSES, INITIAL_STRESS, Kind, MEMORY_OFFSET, MEMORY_RADIUS, MOST,
        PLASTIC_STRAIN, RADII, Variable,
    };
}
mod in_neumat_model {
    use neumat::model::{Coverage, EMBEDDED, FORMAT_VERSION, Model, ModelError, Provenance, model_name};
}
mod in_neumat_point {
    use neumat::point::{Batch, Constraint, Points, StressState};
}
mod in_neumat_cli {
    use neumat::cli::main;
}
mod in_neumat_coupon {
    use neumat::coupon::{Channels, Coupon, Reading, Sample};
}
mod in_neumat_deck {
    use neumat::deck::{Host, lines, material_name};
}
mod in_neumat_driver {
    use neumat::driver::{COLUMNS, Driver, LoadCase, Path, Record, stresses, to_csv};
}
mod in_neumat_files {
    use neumat::files::{check_writable, decode, read, write};
}
mod in_neumat_fit {
    use neumat::fit::{Choices, Fit, Outcome, Prediction, TestResult, VoceChaboche, file_name, fit, report};
}
mod in_neumat_fit_report {
    use neumat::fit::report::html;
}
mod in_neumat_install {
    use neumat::install::{Finding, build_library, examine, find_library, install};
}
mod in_neumat_learn {
    use neumat::learn::{Inputs, Problem, Row, Series, Space, coverage, index, with_longest_steps};
}
mod in_neumat_learn_index {
    use neumat::learn::index::{B, GAMMA, MODULI, NEURONS, TARGETS, YIELD_STRESS, YOUNGS_MODULUS};
}
mod in_neumat_plot {
    use neumat::plot::{Curve, Panel, svg};
}
mod in_neumat_table {
    use neumat::table::{Column, Decimal, Heading, Hints, LARGEST_FILE, Quantity, Selection, Table, Unit};
}
mod in_neumat_teacher {
    use neumat::teacher::{BUILT_IN, converged, follow, largest_error, one_step, open, step_errors, yield_strain};
}
mod in_neumat_train {
    use neumat::train::{Trained, hardening, histories, increment};
}
mod in_neumat_train_hardening {
    use neumat::train::hardening::train;
}
mod in_neumat_train_histories {
    use neumat::train::histories::{
        PATCH, gaussian_process, legs, log_uniform, mixed, published, random, smooth, subspace,
    };
}
mod in_neumat_train_increment {
    use neumat::train::increment::{Data, Preset, Recipe, SideFiles, Variant, train};
}

use neumat::algebra::simd::Lanes;

fn any<T>() -> T {
    unreachable!()
}

fn structs<L: Lanes>() {
    let _ = neumat::algebra::Deviator::<f64>(any());
    let _ = neumat::algebra::Dual::<L> { value: any(), slope: any(), varies: any() };
    let _ = neumat::algebra::Rotation(any());
    let _ = neumat::algebra::Stiffness(any());
    let _ = neumat::algebra::Strain::<f64>(any());
    let _ = neumat::algebra::Stress::<f64>(any());
    let _ = neumat::algebra::TensorStrain(any());
    let _ = neumat::host::vumat::NeumatBlock {
        real_size: any(),
        nblock: any(),
        ndir: any(),
        nshr: any(),
        nstatev: any(),
        nprops: any(),
        lanneal: any(),
        step_time: any(),
        total_time: any(),
        cmname: any(),
        props: any(),
        density: any(),
        strain_inc: any(),
        stress_old: any(),
        state_old: any(),
        ener_intern_old: any(),
        ener_inelas_old: any(),
        stress_new: any(),
        state_new: any(),
        ener_intern_new: any(),
        ener_inelas_new: any(),
    };
    let _ = neumat::material::hardening::candle::Tensors {
        three_g: any(),
        yield_stress: any(),
        moduli: any(),
        hidden: any(),
        output: any(),
        settings: any(),
    };
    let neumat::material::hardening::candle::Points { stress: _, .. } = any();
    let _ = neumat::material::hardening::Settings {
        input_scale: any(),
        substep: any(),
        short_step: any(),
        softening_limit: any(),
    };
    let _ = neumat::material::hardening::Point::<f64> {
        stress: any(),
        back: any(),
        radii: any(),
        accumulated: any(),
        memory: any(),
        dissipated: any(),
    };
    let _ = neumat::material::hardening::Parameters::<f64> {
        moduli: any(),
        hidden_weight: any(),
        hidden_bias: any(),
        output_weight: any(),
        output_bias: any(),
    };
    let _ = neumat::material::increment::candle::Network { architecture: any(), layers: any() };
    let _ = neumat::material::increment::Architecture { deviatoric: any(), overstress: any(), no_sigmoids: any() };
    let _ = neumat::material::increment::Situation::<f64> { strain: any(), plastic_strain: any(), back_stress: any() };
    let _ = neumat::material::increment::Layer { weight: any(), bias: any() };
    let _ =
        neumat::material::increment::ValidRange { largest_strain: any(), smallest_step: any(), largest_step: any() };
    let _ = neumat::material::reference::Kinematic { c: any(), gamma: any(), ohno_wang: any() };
    let _ = neumat::material::reference::RangeHardening { q: any(), b: any(), mu: any(), delay: any() };
    let _ = neumat::material::reference::Definition {
        youngs_modulus: any(),
        poissons_ratio: any(),
        yield_stress: any(),
        isotropic: any(),
        kinematic: any(),
        memory: any(),
    };
    let _ = neumat::material::state::Variable { name: any(), offset: any(), kind: any() };
    let neumat::material::Elasticity {
        youngs_modulus: _, poissons_ratio: _, shear_modulus: _, bulk_modulus: _, ..
    } = any();
    let _ = neumat::material::Options { unit: any(), engine: any() };
    let _ = neumat::model::Model { material: any(), provenance: any() };
    let _ = neumat::model::Provenance { command: any(), seed: any(), data: any(), seen: any() };
    let _ = neumat::model::Coverage { strain: any(), accumulated: any(), least_hardening_modulus: any() };
    let _ = neumat::point::Batch {
        stress_state: any(),
        state_size: any(),
        increments: any(),
        stresses: any(),
        states: any(),
        tangents: any(),
        by_rows: any(),
        dissipations: any(),
        on_refusal: any(),
    };
    let _ = neumat::point::Constraint { free: any(), target: any() };
    let _ = neumat::coupon::Reading {
        strain: any(),
        stress: any(),
        shear_strain: any(),
        shear_stress: any(),
        force: any(),
        area: any(),
        strain_unit: any(),
        stress_unit: any(),
        force_unit: any(),
        engineering: any(),
        decimal: any(),
        sheet: any(),
    };
    let _ = neumat::coupon::Sample { strain: any(), stress: any(), line: any() };
    let _ = neumat::coupon::Coupon { name: any(), samples: any(), channels: any(), slope: any(), notes: any() };
    let _ = neumat::driver::Path { is_stress: any(), targets: any() };
    let _ = neumat::driver::Record {
        strain: any(),
        stress: any(),
        accumulated: any(),
        plastic_strain: any(),
        back_stress: any(),
    };
    let _ = neumat::fit::VoceChaboche {
        youngs_modulus: any(),
        poissons_ratio: any(),
        yield_stress: any(),
        kinematic: any(),
        isotropic: any(),
    };
    let _ = neumat::fit::Outcome {
        network: any(),
        baseline: any(),
        constants: any(),
        inputs: any(),
        penalty: any(),
        validation_error: any(),
        seen: any(),
        results: any(),
        warnings: any(),
    };
    let _ = neumat::fit::Prediction { stresses: any(), error: any(), accumulated: any() };
    let _ = neumat::fit::TestResult { test: any(), is_held_out: any(), network: any(), baseline: any() };
    let _ = neumat::fit::Choices { youngs_modulus: any(), yield_stress: any(), poissons_ratio: any(), seed: any() };
    let _ = neumat::fit::Fit {
        network: any(),
        baseline: any(),
        constants: any(),
        inputs: any(),
        penalty: any(),
        validation_error: any(),
        seen: any(),
        warnings: any(),
    };
    let _ = neumat::install::Finding { check: any(), ok: any(), detail: any() };
    let _ = neumat::learn::Problem { space: any(), series: any(), anchor: any(), penalty: any() };
    let _ = neumat::learn::Row { strain: any(), stress: any(), weight: any() };
    let _ = neumat::learn::Series { rows: any(), channels: any() };
    let _ = neumat::learn::Inputs { memory: any(), accumulated: any(), squares: any() };
    let _ = neumat::learn::Space {
        poissons_ratio: any(),
        inputs: any(),
        settings: any(),
        output_scale: any(),
        pinned: any(),
        least_targets: any(),
        most_modulus: any(),
    };
    let _ = neumat::plot::Curve { label: any(), style: any(), points: any() };
    let _ = neumat::plot::Panel { title: any(), axes: any(), curves: any() };
    let neumat::table::Heading { text: _, quantity: _, unit: _, rank: _, is_tensor_shear: _, is_misspelt: _, .. } =
        any();
    let _ = neumat::table::Hints { decimal: any(), sheet: any(), names: any() };
    let neumat::table::Column { heading: _, .. } = any();
    let neumat::table::Table { origin: _, format: _, header_line: _, columns: _, .. } = any();
    let _ = neumat::table::Selection { columns: any(), lines: any(), skipped: any() };
    let _ = neumat::train::increment::Recipe {
        variant: any(),
        preset: any(),
        data: any(),
        length_scale: any(),
        histories: any(),
        epochs: any(),
        architecture: any(),
        rotate: any(),
        even: any(),
        seed: any(),
    };
    let _ = neumat::train::increment::SideFiles { checkpoint: any(), losses: any() };
    let _ = neumat::train::Trained { material: any(), data: any(), seen: any(), validation_errors: any() };
}

fn enums() {
    {
        use neumat::material::reference::Isotropic as E;
        match any() {
            E::Linear { h: _ } | E::Voce { q: _, b: _, delay: _ } | E::Swift { c: _, e0: _, n: _, k: _ } => {}
        }
    }
    {
        use neumat::material::state::Kind as E;
        match any() {
            E::Scalar | E::Strain | E::Stress | E::Deviator => {}
        }
    }
    {
        use neumat::material::Engine as E;
        match any() {
            E::Simd | E::Candle => {}
        }
    }
    {
        use neumat::material::Refusal as E;
        match any() {
            E::Increment | E::State | E::NoConvergence => {}
        }
    }
    {
        use neumat::material::Law as E;
        match any() {
            E::Reference(_) | E::Hardening(_) | E::Increment(_) => {}
        }
    }
    {
        use neumat::model::ModelError as E;
        match any() {
            E::NotFound { name: _, folders: _ }
            | E::Unreadable { path: _, source: _ }
            | E::Damaged { origin: _, cause: _ }
            | E::Newer { origin: _, version: _ } => {}
        }
    }
    {
        use neumat::deck::Host as E;
        match any() {
            E::Calculix | E::Abaqus => {}
        }
    }
    {
        use neumat::driver::LoadCase as E;
        match any() {
            E::Uniaxial | E::Shear | E::Multiaxial => {}
        }
    }
    {
        use neumat::table::Quantity as E;
        match any() {
            E::Strain(_) | E::Stress(_) | E::Force => {}
        }
    }
    {
        use neumat::table::Unit as E;
        match any() {
            E::Fraction
            | E::Percent
            | E::Permille
            | E::Microstrain
            | E::Pa
            | E::KPa
            | E::MPa
            | E::GPa
            | E::Psi
            | E::Ksi
            | E::N
            | E::KN
            | E::Lbf
            | E::Kip => {}
        }
    }
    {
        use neumat::table::Decimal as E;
        match any() {
            E::Point | E::Comma => {}
        }
    }
    {
        use neumat::train::increment::Data as E;
        match any() {
            E::Gp | E::Mixed => {}
        }
    }
    {
        use neumat::train::increment::Preset as E;
        match any() {
            E::Default | E::Paper => {}
        }
    }
    {
        use neumat::train::increment::Variant as E;
        match any() {
            E::A | E::B | E::C => {}
        }
    }
}

fn members<L: Lanes>() {
    {
        type T = neumat::algebra::simd::Isa;
        let _ = (T::available, T::chosen, T::name);
    }
    {
        type T = neumat::algebra::Deviator<f64>;
        let _ =
            (T::zero, T::dot, T::squared, T::norm, T::norm_and_inverse, T::plus, T::combine::<2>, T::read, T::write);
    }
    {
        type T<L> = neumat::algebra::Dual<L>;
        let _ = (T::<L>::variable,);
    }
    {
        type T = neumat::algebra::Rotation;
        let _ = (T::stress, T::strain, T::deviator, T::is_rigid);
    }
    {
        type T = neumat::algebra::Strain<f64>;
        let _ = (T::deviator, T::trace, T::isochoric, T::read, T::write);
    }
    {
        type T = neumat::algebra::Stress<f64>;
        let _ = (T::deviator, T::mean, T::compose, T::read, T::write);
    }
    {
        type T = neumat::algebra::TensorStrain;
        let _ = (T::read, T::write);
    }
    {
        type T = neumat::host::api::NeumatModel;
        let _ = (T::new, T::model);
    }
    {
        type T = neumat::material::hardening::candle::Tensors;
        let _ = (T::advance,);
    }
    {
        type T = neumat::material::hardening::candle::Points;
        let _ = (T::virgin,);
    }
    {
        type T = neumat::material::hardening::Weights<f64>;
        let _ = (T::new,);
    }
    {
        type T = neumat::material::hardening::Point<f64>;
        let _ = (T::virgin, T::back_stress, T::relative);
    }
    {
        type T = neumat::material::hardening::HardeningNetwork;
        let _ = (T::material, T::parameters, T::settings, T::hardening_modulus);
    }
    {
        type T = neumat::material::increment::Architecture;
        let _ = (T::components, T::inputs, T::shapes, T::is_sigmoid);
    }
    {
        type T = neumat::material::increment::IncrementNetwork;
        let _ = (T::material, T::architecture, T::layers, T::range, T::silence);
    }
    {
        type T = neumat::material::reference::Definition;
        let _ = (T::material,);
    }
    {
        type T = neumat::material::reference::ReferenceLaw;
        let _ = (T::definition,);
    }
    {
        type T = neumat::material::state::Kind;
        let _ = (T::width,);
    }
    {
        type T = neumat::material::Elasticity;
        let _ = (T::new, T::three_g, T::strain, T::stiffness, T::energy);
    }
    {
        type T = neumat::material::Options;
        let _ = (T::UNITS,);
    }
    {
        type T = neumat::material::Material;
        let _ = (
            T::update,
            T::elastic_tangent,
            T::new,
            T::elasticity,
            T::yield_stress,
            T::law,
            T::family,
            T::isa,
            T::set_isa,
            T::state_size,
            T::state_layout,
            T::rotate_state,
        );
    }
    {
        type T = neumat::model::Model;
        let _ = (T::from_bytes, T::to_bytes, T::open, T::read, T::find, T::embedded);
    }
    {
        type T<'a> = neumat::point::Batch<'a>;
        let _ = (T::update,);
    }
    {
        type T = neumat::point::Constraint;
        let _ = (T::elastic_increment,);
    }
    {
        type T = neumat::point::StressState;
        let _ = (
            T::SOLID,
            T::PLANE_STRAIN,
            T::PLANE_STRESS,
            T::BEAM,
            T::TRUSS,
            T::USUAL,
            T::new,
            T::components,
            T::indices,
            T::expand,
            T::reduce,
            T::reduce_tangent,
        );
        let _ = (T::update,);
    }
    {
        type T = neumat::coupon::Reading;
        let _ = (T::hints, T::channel);
    }
    {
        type T = neumat::coupon::Sample;
        let _ = (T::new,);
    }
    {
        type T = neumat::coupon::Coupon;
        let _ =
            (T::read, T::from_table, T::from_samples, T::kind, T::reversals, T::unloading_slopes, T::peak, T::series);
    }
    {
        type T = neumat::driver::LoadCase;
        let _ = (T::ALL, T::name, T::component, T::steps_per_cycle, T::strains);
    }
    {
        type T = neumat::driver::Path;
        let _ = (T::strains, T::of_coupon, T::from_table);
    }
    {
        type T = neumat::driver::Record;
        let _ = (T::new, T::values);
    }
    {
        type T = neumat::driver::Driver;
        let _ = (T::new, T::model, T::options, T::run);
    }
    {
        type T = neumat::fit::VoceChaboche;
        let _ = (T::abaqus_lines,);
    }
    {
        type T = neumat::fit::Outcome;
        let _ = (T::new, T::errors, T::verdict);
    }
    {
        type T = neumat::fit::Prediction;
        let _ = (T::new,);
    }
    {
        type T<'a> = neumat::learn::Problem<'a>;
        let _ = (T::error, T::minimise);
    }
    {
        type T = neumat::learn::Series;
        let _ = (T::new, T::labelled, T::mean_stresses, T::error, T::path, T::length, T::largest_strain);
    }
    {
        type T = neumat::learn::Inputs;
        let _ = (T::used,);
    }
    {
        type T = neumat::learn::Space;
        let _ = (T::constants, T::network, T::parameters, T::material, T::is_free);
    }
    {
        type T = neumat::plot::Panel;
        let _ = (T::new,);
    }
    {
        type T = neumat::table::Quantity;
        let _ = (T::COMPONENTS,);
    }
    {
        type T = neumat::table::Unit;
        let _ = (T::factor, T::measures, T::parse);
    }
    {
        type T = neumat::table::Table;
        let _ = (T::read, T::from_bytes, T::names, T::header, T::column, T::find, T::select);
    }
    {
        type T = neumat::train::increment::Recipe;
        let _ = (T::new, T::flags);
    }
    {
        type T = neumat::train::increment::SideFiles;
        let _ = (T::beside,);
    }
}

fn generic_members<L: Lanes>(kernel: impl neumat::algebra::simd::Kernel, points: &mut impl neumat::point::Points) {
    use neumat::algebra::Deviator;
    use neumat::material::hardening::{Point, Weights};
    use neumat::material::increment::Architecture;
    neumat::algebra::simd::Isa::chosen().run(kernel);
    let _: Deviator<L> = any::<Deviator>().lift();
    let _: Option<Point<f64, 2>> = Point::virgin().advance(&any::<Weights<f64>>(), any());
    let _: f64 = any::<Point<f64>>().radius(&any::<Weights<f64>>());
    let _ = (Architecture::strain_values::<f64>, Architecture::stress_values::<f64>, Architecture::features::<f64>);
    let _: neumat::Stress<L> = any::<neumat::material::Elasticity>().stress(any());
    let _: Result<f64, _> =
        any::<neumat::point::Constraint>().update(any(), any(), any(), any(), any(), any(), |_, _, _, _| Ok(0.0));
    neumat::StressState::SOLID.update_points(any(), any(), points);
    neumat::plot::Curve::new("", 0, [(0.0, 0.0)]);
}
